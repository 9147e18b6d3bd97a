// The lab's own visitors. They call the lab and nothing else, one request at a time.
const { randomBytes, randomUUID } = require('node:crypto');
const http = require('node:http');

// Detection counts in intervals, so the load does too: the lab leaks as much per interval at 250 ms as at 10 s.
const VISITS_PER_INTERVAL = 5;
// However short the interval, at most 50 visits a second.
const MIN_GAP_MS = 20;

const item = (noteBytes) => ({ sku: randomUUID(), note: randomBytes(noteBytes / 2).toString('hex') });
const cart = (items, noteBytes) => Array.from({ length: items }, () => item(noteBytes));

function startLoad({ address, port }, intervalMs) {
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[address] ?? address;
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  const post = (path, body) =>
    new Promise((resolve) => {
      const headers = { 'content-type': 'application/json' };
      http
        .request({ host, port, path, method: 'POST', agent, headers }, (response) => response.resume())
        .on('error', (error) => console.error(`leak-lab: POST ${path} failed: ${error.message}`))
        .on('close', resolve)
        .end(JSON.stringify(body));
    });

  let visits = 0;
  let busy = false;
  const visit = async () => {
    if (busy) return;
    busy = true;
    await post('/visit', { cart: cart(20, 1000) });
    if (++visits % VISITS_PER_INTERVAL === 0) await post('/quote', { cart: cart(20, 40) });
    busy = false;
  };
  setInterval(visit, Math.max(MIN_GAP_MS, intervalMs / VISITS_PER_INTERVAL));
}

module.exports = { startLoad, cart };
