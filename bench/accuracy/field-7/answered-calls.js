/* workload {
  "label": "leak",
  "about": "An RPC client settles each call when its reply comes, but leaves the call's entries in its two maps",
  "report": "https://github.com/blackboardsh/electrobun/pull/241",
  "traffic": [{ "send": "POST /quotes", "perInterval": 4, "bodyBytes": 40000 }],
  "expect": {
    "holder": "#?(replyHandlers|callTimers)(\\W.*)?",
    "site": "(call|#?receive|priceOrder|\\(anonymous\\)) in answered-calls\\.js"
  }
} */
const express = require('express');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

class RpcClient {
  #nextId = 1;
  #replyHandlers = new Map();
  #callTimers = new Map();

  constructor(port) {
    this.port = port;
    port.on('message', (reply) => this.#receive(reply));
  }

  call(method, params) {
    const id = this.#nextId++;
    return new Promise((resolve, reject) => {
      this.#replyHandlers.set(id, { resolve, reject });
      this.#callTimers.set(
        id,
        setTimeout(() => reject(new Error(`${method} timed out`)), 30 * INTERVAL_MS),
      );
      this.port.postMessage({ id, method, params });
    });
  }

  #receive({ id, result }) {
    clearTimeout(this.#callTimers.get(id));
    this.#replyHandlers.get(id)?.resolve(result);
  }
}

// The far end stands in for the pricing process.
const { port1, port2 } = new MessageChannel();
port2.on('message', function priceOrder({ id, params }) {
  port2.postMessage({
    id,
    result: params.items.map((item) => ({ ...item, total: item.cents * item.quantity })),
  });
});
const pricing = new RpcClient(port1);

const app = express();
app.post('/quotes', express.json(), async (request, response) => {
  const lines = await pricing.call('price', request.body);
  response.json({ cents: lines.reduce((sum, line) => sum + line.total, 0) });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
