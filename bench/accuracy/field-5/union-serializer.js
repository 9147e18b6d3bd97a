/* workload {
  "label": "leak",
  "about": "A serializer is built once, but it hands Ajv a new schema literal for each anyOf value that it writes",
  "package": "fast-json-stringify@3.0.0",
  "report": "https://github.com/fastify/fast-json-stringify/issues/379",
  "traffic": [{ "send": "GET /payments/{id}", "perInterval": 12 }],
  "expect": {
    "holder": "_cache|ajv|ajvInstance|(ValueScope|scope)\\.(_values|_scope)(\\W.*)?|(_values|_scope)\\.(schema|validate)",
    "package": "ajv",
    "site": "showPayment in union-serializer\\.js|.* in (ajv|fast-json-stringify)"
  }
} */
const express = require('express');
const buildSerializer = require('fast-json-stringify');

const method = (kind) => ({
  type: 'object',
  required: ['kind'],
  properties: {
    kind: { type: 'string', enum: [kind] },
    reference: { type: 'string', maxLength: 64 },
    cents: { type: 'integer', minimum: 0 },
  },
});
const serialize = buildSerializer({
  type: 'object',
  properties: { method: { anyOf: [method('card'), method('transfer')] } },
});

function showPayment(reference) {
  return serialize({ method: { kind: 'transfer', reference, cents: 1999 } });
}

const app = express();
app.get('/payments/:id', (request, response) => response.type('json').send(showPayment(request.params.id)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
