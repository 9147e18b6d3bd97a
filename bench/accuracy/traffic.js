// Sends a workload its traffic, and answers its calls, from outside: a peer's memory is never part of the score.
const { randomBytes, randomUUID } = require('node:crypto');
const { once } = require('node:events');
const http = require('node:http');

const STEPS_PER_INTERVAL = 5;
// With fewer, a busy machine's scheduling delay caps the rate.
const CONNECTIONS = 16;
// A workload that falls this far behind loses traffic, as it would behind a load balancer.
const MAX_WAITING_REQUESTS = 500;
const MAX_WAITING_STDIN_BYTES = 8e6;
const DAY_INTERVALS = 80;
const ITEM_BYTES = 250;

/** The same number from 0 to 1 for the same step, in every run. */
const noise = (step) => Math.abs(Math.sin(Math.floor(step) * 12.9898 + 1) * 43_758.5453) % 1;

/** The share of `perInterval` that is sent at a time, in intervals. Each averages about 1. */
const SHAPES = {
  steady: (time) => 0.8 + 0.4 * noise(time),
  daily: (time) => 1 - 0.9 * Math.cos((2 * Math.PI * time) / DAY_INTERVALS),
  bursty: (time) => (noise(time / 6) > 0.8 ? 4.5 : 0.15),
  varying: (time) => 0.1 + 1.8 * noise(time / 25),
};

function makeBody(bytes) {
  const length = Math.ceil(bytes / ITEM_BYTES);
  const random = randomBytes(100 * length);
  const items = Array.from({ length }, (_, index) => ({
    sku: random.toString('hex', 100 * index, 100 * index + 6),
    quantity: 1 + (index % 5),
    cents: 199 + index * 50,
    note: random.toString('hex', 100 * index + 6, 100 * (index + 1)),
  }));
  return JSON.stringify({ id: randomUUID(), items });
}

/** `{id}` is new each time; `{500}` is one of 500 numbers. */
const fillPath = (template) =>
  template.replace(/\{(id|\d+)\}/g, (_, what) =>
    what === 'id' ? randomUUID() : Math.floor(Math.random() * what),
  );

/** Starts the streams. `now` gives the time in intervals. Returns a function that stops them and gives the counts. */
function startTraffic(streams, { port, stdin, intervalMs, now }) {
  const agent = new http.Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const counts = { sent: 0, failed: 0, dropped: 0 };
  let waiting = 0;
  stdin.on('error', () => counts.failed++);

  function send({ send: target, bodyBytes }) {
    if (waiting >= MAX_WAITING_REQUESTS || stdin.writableLength > MAX_WAITING_STDIN_BYTES)
      return counts.dropped++;
    counts.sent++;
    if (target === 'stdin') return stdin.write(`${makeBody(bodyBytes ?? 0)}\n`);
    const [method, template] = target.split(' ');
    const headers = bodyBytes ? { 'content-type': 'application/json' } : {};
    waiting++;
    http
      .request({ host: '127.0.0.1', port, method, path: fillPath(template), headers, agent }, (response) => {
        if (response.statusCode >= 400) counts.failed++;
        response.resume();
      })
      .on('error', () => counts.failed++)
      .on('close', () => waiting--)
      .end(bodyBytes ? makeBody(bodyBytes) : undefined);
  }

  const owed = streams.map(() => 0);
  let last = now();
  const timer = setInterval(() => {
    const time = now();
    streams.forEach((stream, index) => {
      const { perInterval, shape = 'steady', from = 0, to = Infinity } = stream;
      const active = Math.max(0, Math.min(time, to) - Math.max(last, from));
      owed[index] += active * perInterval * SHAPES[shape](time);
      for (; owed[index] >= 1 - 1e-9; owed[index]--) send(stream);
    });
    last = time;
  }, intervalMs / STEPS_PER_INTERVAL);

  return function stop() {
    const result = { ...counts };
    clearInterval(timer);
    agent.destroy();
    return result;
  };
}

/** Starts a service for a workload to call. It answers anything with one JSON body, and never hangs up. */
async function startUpstream(bodyBytes) {
  const body = makeBody(bodyBytes);
  const server = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
    request.resume();
    response.setHeader('content-type', 'application/json').end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    stop: () => server.close().closeAllConnections(),
  };
}

module.exports = { SHAPES, startTraffic, startUpstream };
