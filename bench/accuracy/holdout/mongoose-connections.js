/* workload {
  "label": "leak",
  "about": "A worker checks each import on a connection of its own and closes it, but Mongoose lists it until destroy()",
  "package": "mongoose@8.9.5",
  "report": "https://github.com/Automattic/mongoose/issues/2337",
  "traffic": [{ "send": "stdin", "perInterval": 2, "bodyBytes": 750 }],
  "expect": { "holder": "connections", "site": ".* in (mongoose|kareem)" }
} */
const readline = require('node:readline');
const mongoose = require('mongoose');

function orderSchema() {
  const line = { sku: { type: String, required: true }, quantity: { type: Number, min: 1 }, cents: Number };
  return new mongoose.Schema({ id: String, items: [line] }, { autoCreate: false, autoIndex: false });
}

// A dry run only validates, so the connection is never opened.
async function dryRun(job) {
  const connection = mongoose.createConnection();
  try {
    const Order = connection.model('Order', orderSchema());
    await new Order(job).validate();
  } finally {
    await connection.close();
  }
}

async function work() {
  for await (const line of readline.createInterface({ input: process.stdin })) await dryRun(JSON.parse(line));
}

work();
console.log('ready');
