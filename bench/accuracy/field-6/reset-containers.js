/* workload {
  "label": "leak",
  "about": "A scoped TypeDI container is reset after each request, which empties it but leaves it listed under the request's context",
  "package": "typedi@0.10.0",
  "report": "https://github.com/typestack/typedi/issues/739",
  "traffic": [{ "send": "POST /quotes", "perInterval": 10, "bodyBytes": 24000 }],
  "expect": {
    "holder": "instances(\\[\\*\\])?",
    "site": "(openScope|quote) in reset-containers\\.js|.* in typedi"
  }
} */
const express = require('express');
const { Container } = require('typedi');

class Pricing {
  constructor(context) {
    this.context = context;
  }

  total() {
    return this.context.order.items.reduce((sum, { cents, quantity }) => sum + cents * quantity, 0);
  }
}

function openScope(request, response, next) {
  const context = { startedAt: Date.now(), order: request.body };
  const scope = Container.of(context);
  scope.set(Pricing, new Pricing(context));
  response.locals.scope = scope;
  response.on('finish', () => scope.reset());
  next();
}

function quote(request, response) {
  response.json({ cents: response.locals.scope.get(Pricing).total() });
}

const app = express();
app.post('/quotes', express.json(), openScope, quote);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
