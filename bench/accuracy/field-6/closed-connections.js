/* workload {
  "label": "leak",
  "about": "Each import is checked against models on a Mongoose connection of its own, and close() leaves that connection in the global list",
  "package": "mongoose@8.9.5",
  "report": "https://github.com/Automattic/mongoose/issues/2337",
  "traffic": [{ "send": "POST /tenants/{200}/imports", "perInterval": 6, "bodyBytes": 500 }],
  "expect": {
    "holder": "connections(\\[\\*\\])?",
    "site": "(checkImport|orderSchema) in closed-connections\\.js|.* in (mongoose|kareem)"
  }
} */
const express = require('express');
const mongoose = require('mongoose');

function orderSchema(tenant) {
  return new mongoose.Schema(
    {
      id: { type: String, required: true },
      tenant: { type: String, default: tenant },
      items: [{ sku: String, quantity: { type: Number, min: 1 }, cents: Number, note: String }],
    },
    { autoCreate: false, autoIndex: false },
  );
}

// A dry run: the connection only keeps one tenant's models apart from another's, and is never opened.
async function checkImport(tenant, order) {
  const connection = mongoose.createConnection();
  try {
    const Order = connection.model('Order', orderSchema(tenant));
    return { valid: !new Order(order).validateSync() };
  } finally {
    await connection.close();
  }
}

const app = express();
app.post('/tenants/:tenant/imports', express.json(), async (request, response) =>
  response.json(await checkImport(request.params.tenant, request.body)),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
