/* workload {
  "label": "leak",
  "about": "A running async method gathers each delivery's promise to await at shutdown, and the settled ones keep their receipts",
  "traffic": [{ "send": "stdin", "perInterval": 10, "bodyBytes": 18000 }],
  "expect": {
    "holder": "inFlight",
    "site": "(Courier\\.)?(deliver|consume) in promises-for-shutdown\\.mjs"
  }
} */
import { createInterface } from 'node:readline';
import { setImmediate as roundTrip } from 'node:timers/promises';

class Courier {
  async deliver(line) {
    const message = JSON.parse(line);
    await roundTrip();
    return { delivered: true, message };
  }

  async consume(lines) {
    const inFlight = [];
    for await (const line of lines) inFlight.push(this.deliver(line));
    await Promise.allSettled(inFlight);
  }
}

const finished = new Courier().consume(createInterface({ input: process.stdin }));
console.log('ready');
await finished;
