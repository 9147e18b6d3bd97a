/* workload {
  "label": "leak",
  "about": "Each request adds a query listener to the shared Knex instance",
  "traffic": [{"send": "POST /orders/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "_events\\.query", "package": "knex"}
} */
const express = require('express');
const db = require('knex')({ client: 'pg' });

db.setMaxListeners(0);

function traceQueries(request, response, next) {
  db.on('query', ({ sql }) => request.body.items.length && sql);
  next();
}

const app = express();
app.post('/orders/:id', express.json(), traceQueries, (request, response) =>
  response.send(db('orders').where({ id: request.params.id }).toString()),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
