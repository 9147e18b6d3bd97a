/* workload {
  "label": "leak",
  "about": "Each revision is added to a search index, and the old ones are never discarded",
  "traffic": [{"send": "POST /pages/{id}", "perInterval": 6, "bodyBytes": 8000}],
  "expect": {"holder": "_storedFields", "package": "minisearch"}
} */
import express from 'express';
import MiniSearch from 'minisearch';

const index = new MiniSearch({ fields: ['title'], storeFields: ['title', 'items'] });

const app = express();
app.post('/pages/:id', express.json(), (request, response) => {
  index.add({ ...request.body, id: request.params.id, title: 'price list' });
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
