/* workload {
  "label": "leak",
  "about": "Each chat subscribes to a Redis channel of its own for its answer and never unsubscribes, so node-redis keeps the listener and the request",
  "package": "redis@4.7.0",
  "report": "https://github.com/FlowiseAI/Flowise/pull/5884",
  "traffic": [{ "send": "POST /chats/{id}", "perInterval": 6, "bodyBytes": 35000 }],
  "expect": {
    "holder": "(_PubSub_listeners|#?listeners|CHANNELS|#?pubSub|_RedisCommandsQueue_pubSub|subscriber)(\\W.*)?",
    "package": ["@redis/client", "redis"],
    "site": "streamAnswer in chat-channels\\.mjs|.* in @redis/client|.* in (body-parser|raw-body)"
  }
} */
import { once } from 'node:events';
import net from 'node:net';
import express from 'express';
import { createClient } from 'redis';

// Stands in for Redis, and for a worker that answers on each channel at once.
const bulk = (text) => `$${text.length}\r\n${text}\r\n`;
const broker = net.createServer((socket) =>
  socket.on('data', (commands) => {
    for (const [channel] of String(commands).matchAll(/chat:[\w-]+/g)) {
      socket.write(`*3\r\n${bulk('subscribe')}${bulk(channel)}:1\r\n`);
      socket.write(`*3\r\n${bulk('message')}${bulk(channel)}${bulk('It ships today.')}`);
    }
  }),
);
await once(broker.listen(0, '127.0.0.1'), 'listening');

const subscriber = createClient({
  url: `redis://127.0.0.1:${broker.address().port}`,
  disableClientInfo: true,
});
await subscriber.connect();

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/chats/:id', async function streamAnswer(request, response) {
  response.type('text/event-stream');
  await subscriber.subscribe(`chat:${request.params.id}`, (answer) => response.end(`data: ${answer}\n\n`));
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
