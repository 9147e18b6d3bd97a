/* workload {
  "label": "leak",
  "about": "An undici Agent is made for each call, and keeps its connection alive",
  "traffic": [{"send": "GET /stock/{id}", "perInterval": 3}],
  "expect": {"alerts": ["leak:sockets"], "holder": "open sockets", "package": "undici", "site": "lookUp in dispatcher-per-call\\.mjs|.* in undici"}
} */
import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import { Agent, request } from 'undici';

const warehouse = createServer({ keepAliveTimeout: 0 }, (_, response) => response.end('3'));
await once(warehouse.listen(0, '127.0.0.1'), 'listening');

async function lookUp() {
  const dispatcher = new Agent({ keepAliveTimeout: 1e8, keepAliveMaxTimeout: 1e8 });
  const { body } = await request(`http://127.0.0.1:${warehouse.address().port}/`, { dispatcher });
  return body.json();
}

const app = express();
app.get('/stock/:id', async (_, response) => response.json(await lookUp()));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
