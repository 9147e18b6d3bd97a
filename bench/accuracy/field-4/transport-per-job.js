/* workload {
  "label": "leak",
  "about": "Each job gets a Pino logger with a transport of its own, and so a thread, and the loggers are kept after their jobs",
  "traffic": [{ "send": "POST /jobs/{id}", "perInterval": 0.2 }, { "send": "GET /health", "perInterval": 6 }],
  "expect": {
    "alerts": ["leak:threads"],
    "holder": "jobLoggers",
    "site": "loggerFor in transport-per-job\\.js|.* in (pino|thread-stream)"
  }
} */
const { devNull } = require('node:os');
const express = require('express');
const pino = require('pino');

const jobLoggers = new Map();

function loggerFor(job) {
  if (!jobLoggers.has(job))
    jobLoggers.set(
      job,
      pino({ name: job, transport: { target: 'pino/file', options: { destination: devNull } } }),
    );
  return jobLoggers.get(job);
}

const app = express();
app.get('/health', (request, response) => response.end());
app.post('/jobs/:id', (request, response) => {
  loggerFor(request.params.id).info('Done');
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
