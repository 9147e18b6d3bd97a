/* workload {
  "label": "healthy",
  "about": "express-session with a new visitor in each request, and a store that is swept of sessions 25 intervals old",
  "traffic": [{ "send": "POST /basket", "perInterval": 7, "bodyBytes": 14000, "shape": "daily" }]
} */
const { randomUUID } = require('node:crypto');
const express = require('express');
const session = require('express-session');

const INTERVAL_MS = Number(process.env.INTERVAL_MS);

class SweptStore extends session.Store {
  sessions = new Map();

  get(id, done) {
    done(null, JSON.parse(this.sessions.get(id)?.text ?? 'null'));
  }
  set(id, data, done) {
    this.sessions.set(id, { text: JSON.stringify(data), expiresAt: data.cookie.expires.getTime() });
    done();
  }
  destroy(id, done) {
    this.sessions.delete(id);
    done();
  }
  sweep() {
    for (const [id, { expiresAt }] of this.sessions) if (expiresAt <= Date.now()) this.sessions.delete(id);
  }
}

const store = new SweptStore();
setInterval(() => store.sweep(), 8 * INTERVAL_MS);

const app = express();
const cookie = { maxAge: 25 * INTERVAL_MS };
app.use(
  express.json(),
  session({ store, cookie, secret: randomUUID(), resave: false, saveUninitialized: false }),
);
app.post('/basket', (request, response) => {
  request.session.basket = request.body.items;
  response.json({ lines: request.session.basket.length });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
