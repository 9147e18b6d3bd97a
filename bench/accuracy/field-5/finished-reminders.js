/* workload {
  "label": "leak",
  "about": "node-schedule lists a job for one date by name, and still does after it has run",
  "package": "node-schedule@1.3.2",
  "report": "https://github.com/node-schedule/node-schedule/pull/478",
  "traffic": [{ "send": "POST /baskets", "perInterval": 8, "bodyBytes": 20000 }],
  "expect": {
    "holder": "scheduledJobs",
    "site": "remindLater in finished-reminders\\.js|.* in node-schedule"
  }
} */
const express = require('express');
const schedule = require('node-schedule');

const DELAY_MS = 3 * Number(process.env.INTERVAL_MS);
const sent = { reminders: 0, lines: 0 };

function remindLater(basket) {
  schedule.scheduleJob(new Date(Date.now() + DELAY_MS), () => {
    sent.reminders++;
    sent.lines += basket.items.length;
  });
}

const app = express();
app.post('/baskets', express.json(), (request, response) => {
  remindLater(request.body);
  response.json(sent);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
