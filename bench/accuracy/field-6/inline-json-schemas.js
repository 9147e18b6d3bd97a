/* workload {
  "label": "leak",
  "about": "z-schema caches a copy of each schema by its identity, and the schema is a new literal at every call",
  "package": "z-schema@3.18.3",
  "report": "https://github.com/zaggino/z-schema/issues/192",
  "traffic": [{ "send": "POST /shipments", "perInterval": 8, "bodyBytes": 16000 }],
  "expect": {
    "holder": "validator|referenceCache(\\.\\w+)?(\\[\\*\\])?",
    "site": "(checkShipment|shipmentSchema) in inline-json-schemas\\.js|.* in z-schema"
  }
} */
const express = require('express');
const ZSchema = require('z-schema');

const validator = new ZSchema();

function shipmentSchema(order) {
  const lines = order.items.map(({ sku, quantity, note }) => [
    sku,
    { type: 'integer', maximum: quantity, description: note },
  ]);
  return { type: 'object', additionalProperties: false, properties: Object.fromEntries(lines) };
}

function checkShipment(order, packed) {
  return validator.validate(packed, shipmentSchema(order));
}

const app = express();
app.post('/shipments', express.json(), (request, response) =>
  response.json({ valid: checkShipment(request.body, request.body.packed ?? {}) }),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
