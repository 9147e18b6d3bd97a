/* workload {
  "label": "leak",
  "about": "A long poll that times out is answered but stays in its inbox's list of waiters, which only a message empties, and the inboxes are quiet",
  "traffic": [{ "send": "POST /inboxes/{30}/next", "perInterval": 8, "bodyBytes": 25000 }],
  "expect": {
    "holder": "(waitersByInbox|waiters)(\\W.*)?",
    "site": "waitForMessage in long-poll-waiters\\.js|.* in (body-parser|raw-body|express|router|node:_http_(server|common|incoming|outgoing))"
  }
} */
const express = require('express');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

const waitersByInbox = new Map();

function waitForMessage({ params }, response) {
  const waiters = waitersByInbox.get(params.inbox) ?? [];
  const timer = setTimeout(() => response.sendStatus(204), INTERVAL_MS / 10);
  waiters.push({ response, timer });
  waitersByInbox.set(params.inbox, waiters);
}

function deliverMessage({ params, body }, response) {
  for (const waiter of waitersByInbox.get(params.inbox) ?? []) {
    clearTimeout(waiter.timer);
    if (!waiter.response.headersSent) waiter.response.json(body);
  }
  waitersByInbox.delete(params.inbox);
  response.sendStatus(202);
}

const app = express();
// The body lists what the device already has.
app.post('/inboxes/:inbox/next', express.json(), waitForMessage);
app.post('/inboxes/:inbox', express.json(), deliverMessage);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
