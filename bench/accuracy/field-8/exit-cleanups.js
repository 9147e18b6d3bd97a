/* workload {
  "label": "leak",
  "about": "With autoClean, express-form-data registers an exit handler for every request, multipart or not, and each keeps its request",
  "package": "express-form-data@2.0.19",
  "report": "https://github.com/ortexx/express-form-data/issues/16",
  "traffic": [{ "send": "POST /tickets", "perInterval": 6, "bodyBytes": 35000 }],
  "expect": {
    "holder": "_events\\.exit(\\W.*)?|(__signal_exit_emitter__|emitter)(\\W.*)?",
    "package": ["express-form-data", "signal-exit", "node"],
    "site": ".* in (express-form-data|signal-exit)|.* in (body-parser|raw-body)"
  }
} */
const express = require('express');
const formData = require('express-form-data');

const app = express();
app.use(express.json({ limit: '1mb' }));
app.use(formData.parse({ uploadDir: __dirname, autoClean: true }));
app.post('/tickets', function openTicket({ body, files = {} }, response) {
  response.status(201).json({ id: body.id, attachments: Object.keys(files).length });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
