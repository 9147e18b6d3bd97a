/* workload {
  "label": "leak",
  "about": "A checkout listens for new exchange rates with bind(), and tries to stop with a second bind(), which is another function",
  "traffic": [{ "send": "POST /checkouts", "perInterval": 4, "bodyBytes": 65000 }],
  "expect": {
    "holder": "_events\\.updated(\\W.*)?|rates(\\._events)?",
    "package": "node",
    "site": "(open|Checkout|new Checkout|checkOut) in rebound-listeners\\.js|.* in body-parser"
  }
} */
const { EventEmitter } = require('node:events');
const { setImmediate: nextTurn } = require('node:timers/promises');
const express = require('express');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

const rates = new EventEmitter().setMaxListeners(0);
setInterval(() => rates.emit('updated', 1 + Math.random() / 10), 10 * INTERVAL_MS);

class Checkout {
  rate = 1;

  constructor(cart) {
    this.cart = cart;
  }

  open() {
    rates.on('updated', this.useRate.bind(this));
  }

  useRate(rate) {
    this.rate = rate;
  }

  async total() {
    await nextTurn();
    return Math.round(this.rate * this.cart.items.reduce((sum, item) => sum + item.cents * item.quantity, 0));
  }

  close() {
    rates.off('updated', this.useRate.bind(this));
  }
}

const app = express();
app.post('/checkouts', express.json(), async function checkOut(request, response) {
  const checkout = new Checkout(request.body);
  checkout.open();
  try {
    response.json({ cents: await checkout.total() });
  } finally {
    checkout.close();
  }
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
