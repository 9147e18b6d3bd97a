/* workload {
  "label": "healthy",
  "about": "Reminders wait 30 intervals in node-schedule, and each cancels its job once it has run",
  "traffic": [{ "send": "POST /baskets", "perInterval": 8, "bodyBytes": 20000 }]
} */
const express = require('express');
const schedule = require('node-schedule');

const DELAY_MS = 30 * Number(process.env.INTERVAL_MS);
const sent = { reminders: 0, lines: 0 };

function remindLater(basket) {
  const job = schedule.scheduleJob(new Date(Date.now() + DELAY_MS), () => {
    sent.reminders++;
    sent.lines += basket.items.length;
    setImmediate(() => job.cancel());
  });
}

const app = express();
app.post('/baskets', express.json(), (request, response) => {
  remindLater(request.body);
  response.json(sent);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
