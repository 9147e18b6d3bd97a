/* workload {
  "label": "leak",
  "about": "An atom family is keyed by a new object on each request, and never forgets an atom",
  "package": "jotai@2.10.4",
  "report": "https://github.com/aws/graph-explorer/issues/2116",
  "traffic": [{"send": "POST /baskets/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "atoms", "site": ".* in jotai"}
} */
import express from 'express';
import { atom, createStore } from 'jotai/vanilla';
import { atomFamily } from 'jotai/vanilla/utils';

const totalOf = atomFamily((basket) => atom(() => basket.items.reduce((sum, { cents }) => sum + cents, 0)));

const app = express();
app.post('/baskets/:id', express.json(), (request, response) =>
  response.json({ cents: createStore().get(totalOf(request.body)) }),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
