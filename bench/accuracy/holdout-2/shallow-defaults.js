/* workload {
  "label": "leak",
  "about": "Each request's context is a shallow copy of the defaults, so all of them push their warnings into one array",
  "traffic": [
    { "send": "POST /listings", "perInterval": 12, "bodyBytes": 20000, "shape": "daily" },
    { "send": "GET /health", "perInterval": 3 }
  ],
  "intervals": 280,
  "expect": {
    "holder": "diagnostics\\.warnings",
    "site": "(warn|checkListings) in shallow-defaults\\.js|.* in body-parser"
  }
} */
const { randomUUID } = require('node:crypto');
const express = require('express');

const MAX_UNITS_WITHOUT_REVIEW = 3;

const DEFAULT_CONTEXT = Object.freeze({
  locale: 'en',
  currency: 'EUR',
  diagnostics: { verbose: false, warnings: [] },
});

function requestContext(overrides) {
  return (request, response, next) => {
    request.context = { ...DEFAULT_CONTEXT, ...overrides, requestId: randomUUID() };
    next();
  };
}

function warn(context, code, subject) {
  const { requestId, diagnostics } = context;
  diagnostics.warnings.push({ requestId, code, subject });
  if (diagnostics.verbose) console.error(`${requestId}: ${code}`);
}

function checkListings({ body, context }, response) {
  let accepted = 0;
  for (const item of body.items) {
    if (item.quantity > MAX_UNITS_WITHOUT_REVIEW) warn(context, 'needs-review', item);
    else accepted++;
  }
  response.json({ accepted, held: body.items.length - accepted, currency: context.currency });
}

const app = express();
app.use(express.json(), requestContext({ currency: 'GBP' }));
app.post('/listings', checkListings);
app.get('/health', (request, response) => response.end('ok'));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
