// The mistakes that the lab can make. Each keeps something of every visit, for good.
const { EventEmitter } = require('node:events');

const sessions = new Map();
const priceFeed = new EventEmitter().setMaxListeners(0);
const uploads = [];
const pollers = new Set();
const auditTrail = [];

const leaks = {
  sessions: {
    about: 'A Map of sessions that nobody expires',
    keep(visit) {
      sessions.set(visit.id, { startedAt: Date.now(), cart: visit.cart });
    },
    clear: () => sessions.clear(),
  },
  listeners: {
    about: 'A listener for each request, whose closure holds the request',
    keep(visit) {
      priceFeed.on('change', (sku) => visit.cart.some((item) => item.sku === sku));
    },
    clear: () => priceFeed.removeAllListeners('change'),
  },
  buffers: {
    about: 'An array of Buffers, which live outside the heap',
    keep(visit) {
      uploads.push(Buffer.from(JSON.stringify(visit)));
    },
    clear: () => uploads.splice(0),
  },
  timers: {
    about: 'An interval for each request, never cleared',
    keep(visit) {
      pollers.add(setInterval(() => (visit.polledAt = Date.now()), 60_000));
    },
    clear() {
      pollers.forEach(clearInterval);
      pollers.clear();
    },
  },
  watched: {
    about: 'An audit trail that the application has named with watch()',
    keep(visit) {
      auditTrail.push(visit);
    },
    clear: () => auditTrail.splice(0),
  },
};

module.exports = { leaks, auditTrail };
