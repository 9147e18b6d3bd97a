/* workload {
  "label": "healthy",
  "about": "Agents leave their MCP sessions open, and a sweep closes those that have been idle for 30 intervals",
  "traffic": [{ "send": "POST /agents", "perInterval": 3 }]
} */
import { randomUUID } from 'node:crypto';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import express from 'express';
import { z } from 'zod';

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);
const RESOURCES = ['orders', 'customers', 'invoices', 'products', 'refunds', 'shipments'];

const transports = {};
const lastSeen = new Map();

function buildServer() {
  const mcp = new McpServer({ name: 'shop', version: '1.0.0' });
  for (const resource of RESOURCES) {
    const filters = {
      text: z.string().min(1),
      since: z.string().optional(),
      limit: z.number().int().max(100),
    };
    mcp.tool(`search_${resource}`, `Searches ${resource}`, filters, ({ text }) => ({
      content: [{ type: 'text', text: `No ${resource} match ${text}` }],
    }));
  }
  return mcp;
}

async function openSession() {
  const transport = new StreamableHTTPServerTransport({
    sessionIdGenerator: randomUUID,
    enableJsonResponse: true,
    onsessioninitialized: (id) => (transports[id] = transport),
  });
  transport.onclose = () => delete transports[transport.sessionId];
  await buildServer().connect(transport);
  return transport;
}

setInterval(function closeIdleSessions() {
  for (const [id, time] of lastSeen) {
    if (Date.now() - time < 30 * INTERVAL_MS) continue;
    lastSeen.delete(id);
    transports[id]?.close();
  }
}, 2 * INTERVAL_MS);

// Stands in for an agent that connects, and exits without ending its session.
async function visitAsAgent() {
  const params = {
    protocolVersion: '2025-03-26',
    capabilities: {},
    clientInfo: { name: 'agent', version: '1' },
  };
  const answer = await fetch(`http://127.0.0.1:${server.address().port}/mcp`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/json, text/event-stream' },
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'initialize', params }),
  });
  return answer.json();
}

const app = express();
app.all('/mcp', express.json(), async (request, response) => {
  const transport = transports[request.get('mcp-session-id')] ?? (await openSession());
  await transport.handleRequest(request, response, request.body);
  if (transport.sessionId) lastSeen.set(transport.sessionId, Date.now());
});
app.post('/agents', async (request, response) => response.json(await visitAsAgent()));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
