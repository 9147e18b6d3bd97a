/* workload {
  "label": "leak",
  "about": "An h3 middleware remembers each request body, to refuse replays",
  "traffic": [{"send": "POST /hooks/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "seenBodies"}
} */
import { createServer } from 'node:http';
import { createApp, createRouter, eventHandler, readRawBody, toNodeListener } from 'h3';

function replayGuard() {
  const seenBodies = new Set();
  return eventHandler(async (event) => {
    const body = event.path + (await readRawBody(event));
    if (seenBodies.has(body)) return 'replayed';
    seenBodies.add(body);
  });
}

const router = createRouter().post(
  '/hooks/:id',
  eventHandler(() => 'ok'),
);
const app = createServer(toNodeListener(createApp().use(replayGuard()).use(router)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
