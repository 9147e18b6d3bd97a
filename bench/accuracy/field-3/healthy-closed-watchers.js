/* workload {
  "label": "healthy",
  "about": "A chokidar watcher is started for each session, and closed after 10 intervals",
  "traffic": [{"send": "POST /sessions/{id}", "perInterval": 4, "bodyBytes": 20000}]
} */
const fs = require('node:fs');
const chokidar = require('chokidar');
const express = require('express');

fs.writeFileSync('flags.json', '{}');

function openSession(basket) {
  const session = { basket, stale: false };
  const watcher = chokidar.watch('flags.json').on('change', () => (session.stale = true));
  setTimeout(() => watcher.close(), 10 * Number(process.env.INTERVAL_MS ?? 1000));
  return session;
}

const app = express();
app.post('/sessions/:id', express.json(), (request, response) =>
  response.json(openSession(request.body).stale),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
