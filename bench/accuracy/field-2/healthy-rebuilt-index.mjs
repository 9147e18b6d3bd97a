/* workload {
  "label": "healthy",
  "about": "A search index fills, and is replaced by an empty one every 20 intervals",
  "traffic": [{"send": "POST /pages/{id}", "perInterval": 6, "bodyBytes": 8000}]
} */
import express from 'express';
import MiniSearch from 'minisearch';

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);
const createIndex = () => new MiniSearch({ fields: ['title'], storeFields: ['title', 'items'] });
let index = createIndex();
setInterval(() => (index = createIndex()), 20 * INTERVAL_MS);

const app = express();
app.post('/pages/:id', express.json(), (request, response) => {
  index.add({ ...request.body, id: request.params.id, title: 'price list' });
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
