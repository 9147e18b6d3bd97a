/* workload {
  "label": "healthy",
  "about": "An LRUCache purges entries after 20 intervals, under bursts",
  "traffic": [{"send": "POST /quotes/{id}", "perInterval": 8, "bodyBytes": 12000, "shape": "bursty"}]
} */
import express from 'express';
import { LRUCache } from 'lru-cache';

const quotes = new LRUCache({ ttl: 20 * Number(process.env.INTERVAL_MS ?? 1000), ttlAutopurge: true });

const app = express();
app.post('/quotes/:id', express.json(), (request, response) => {
  quotes.set(request.params.id, request.body);
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
