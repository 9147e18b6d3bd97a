/* workload {
  "label": "leak",
  "about": "A live stream opens a Redis connection once its history is sent, and waits for a 'close' that has passed if the viewer left before",
  "report": "https://github.com/OpenCTI-Platform/opencti/issues/12273",
  "traffic": [{ "send": "POST /viewers", "perInterval": 2 }],
  "expect": {
    "alerts": ["leak:sockets", "leak:descriptors", "leak:handles"],
    "holder": "open sockets",
    "type": "Socket|TCP( sockets)?|Redis",
    "package": ["node", "ioredis"],
    "site": "streamEvents in late-close-handler\\.mjs|.* in ioredis"
  }
} */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import Redis from 'ioredis';

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

// Stands in for Redis with a quiet stream. It has its own process, which ends with this one.
const QUIET_REDIS = `
  const server = net.createServer((socket) => socket.on('error', () => {}).resume());
  server.listen(0, '127.0.0.1', () => console.log(server.address().port));
  process.stdin.on('close', () => process.exit()).resume();`;
const [line] = await once(spawn(process.execPath, ['-e', QUIET_REDIS], { env: {} }).stdout, 'data');
const REDIS = { host: '127.0.0.1', port: parseInt(line), enableReadyCheck: false };

const loadHistory = () => sleep(INTERVAL_MS / 2, ['created', 'assigned']);

async function streamEvents(request, response) {
  response.type('text/event-stream').write('event: connected\n\n');
  for (const event of await loadHistory()) response.write(`data: ${event}\n\n`);

  const redis = new Redis(REDIS);
  response.on('close', () => redis.disconnect());
  redis.xread('BLOCK', 0, 'STREAMS', 'events', '$').then(
    (events) => response.end(`data: ${JSON.stringify(events)}\n\n`),
    () => response.end(),
  );
}

// Stands in for a viewer who moves on at once.
function glanceAtStream() {
  const target = { host: '127.0.0.1', port: server.address().port, path: '/live', agent: false };
  http.get(target, (stream) => stream.destroy()).on('error', () => {});
}

const app = express();
app.get('/live', streamEvents);
app.post('/viewers', (request, response) => {
  glanceAtStream();
  response.sendStatus(202);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
