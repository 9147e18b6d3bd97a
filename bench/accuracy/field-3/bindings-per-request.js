/* workload {
  "label": "leak",
  "about": "Each request binds itself in the root Inversify container",
  "traffic": [{"send": "POST /checkouts", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "_bindingDictionary\\._map.*", "package": "inversify"}
} */
require('reflect-metadata');
const express = require('express');
const { Container } = require('inversify');

const container = new Container();
const BASKET = Symbol('basket');

const app = express();
app.post('/checkouts', express.json(), (request, response) => {
  container.bind(BASKET).toConstantValue(request.body);
  response.json(container.isBound(BASKET));
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
