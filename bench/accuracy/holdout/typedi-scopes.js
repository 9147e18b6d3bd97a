/* workload {
  "label": "leak",
  "about": "Each request's scoped container is reset, which drops its services but leaves it on TypeDI's list with its id",
  "package": "typedi@0.10.0",
  "report": "https://github.com/typestack/typedi/issues/739",
  "traffic": [{ "send": "POST /quotes", "perInterval": 7, "bodyBytes": 12000, "shape": "varying" }],
  "expect": { "holder": "instances", "site": ".* in (typedi|body-parser)" }
} */
require('reflect-metadata');
const express = require('express');
const { Container } = require('typedi');

class Quoter {
  constructor(context) {
    this.context = context;
  }
  quote() {
    const { id, items } = this.context.basket;
    return { id, cents: items.reduce((sum, item) => sum + item.cents * item.quantity, 0) };
  }
}

function openScope(request, response, next) {
  const context = { basket: request.body, locale: request.get('accept-language') ?? 'en' };
  const scope = Container.of(context);
  scope.set({ id: Quoter, factory: () => new Quoter(context) });
  response.locals.scope = scope;
  response.on('finish', () => scope.reset());
  next();
}

const app = express();
app.use(express.json(), openScope);
app.post('/quotes', (request, response) => response.json(response.locals.scope.get(Quoter).quote()));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
