/* workload {
  "label": "leak",
  "about": "A call that times out stays pending, which is harmless until orders arrive that the broker drops as too large",
  "traffic": [
    { "send": "stdin", "perInterval": 20, "bodyBytes": 1000, "shape": "varying" },
    { "send": "stdin", "perInterval": 6, "bodyBytes": 14000, "from": 90 }
  ],
  "startsAt": 90,
  "intervals": 290,
  "expect": { "holder": "pending", "site": "(call|\\(anonymous\\)) in rpc-client\\.mjs|screenOrder in app\\.mjs" }
} */
import readline from 'node:readline';
import { Broker } from './broker.mjs';
import { RpcClient } from './rpc-client.mjs';

const broker = new Broker({ maxMessageBytes: 8192 });
broker.on('fraud', (text) => {
  const { correlationId, params } = JSON.parse(text);
  broker.publish('replies', { correlationId, result: params.items.length > 20 ? 'review' : 'accept' });
});

const fraud = new RpcClient(broker, 'fraud', { timeoutMs: 2 * Number(process.env.INTERVAL_MS) });
const verdicts = { accept: 0, review: 0 };

async function screenOrder(line) {
  const verdict = await fraud.call(JSON.parse(line)).catch(() => 'review');
  verdicts[verdict]++;
}

readline.createInterface({ input: process.stdin }).on('line', screenOrder);
console.log('ready');
