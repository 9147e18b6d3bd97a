/* workload {
  "label": "healthy",
  "about": "A queue backs up in each burst, and drains between them",
  "traffic": [{"send": "POST /mails/{id}", "perInterval": 8, "bodyBytes": 10000, "shape": "bursty"}]
} */
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import PQueue from 'p-queue';

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);
const outbox = new PQueue({ concurrency: 4 });

const app = express();
app.post('/mails/:id', express.json(), ({ body }, response) => {
  outbox.add(() => sleep(INTERVAL_MS / 4, body.id));
  response.status(202).end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
