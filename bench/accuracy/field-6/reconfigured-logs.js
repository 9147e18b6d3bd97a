/* workload {
  "label": "leak",
  "about": "log4js is configured again for each job, and the file appender that it replaces keeps its descriptor and its SIGHUP listener",
  "package": "log4js@6.3.0",
  "report": "https://github.com/log4js-node/log4js-node/pull/1113",
  "traffic": [{ "send": "POST /jobs/{id}", "perInterval": 2 }],
  "expect": {
    "alerts": ["leak:descriptors"],
    "holder": "SIGHUP(\\[\\*\\])?|process.*\\bSIGHUP\\W.*",
    "package": ["node", "streamroller"],
    "site": "loggerFor in reconfigured-logs\\.js|.* in (log4js|streamroller)"
  }
} */
const path = require('node:path');
const express = require('express');
const log4js = require('log4js');

const LOG_FILE = path.join(__dirname, 'jobs.log');

function loggerFor(job) {
  log4js.configure({
    appenders: {
      jobs: { type: 'file', filename: LOG_FILE, layout: { type: 'pattern', pattern: `%d ${job} %m` } },
    },
    categories: { default: { appenders: ['jobs'], level: 'info' } },
  });
  return log4js.getLogger();
}

const app = express();
app.post('/jobs/:job', (request, response) => {
  loggerFor(request.params.job).info('accepted');
  response.sendStatus(202);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
