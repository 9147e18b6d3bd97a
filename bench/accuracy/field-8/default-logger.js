/* workload {
  "label": "leak",
  "about": "One module logs through winston's default logger, which has no transport, so its entries wait in the logger's stream",
  "package": "winston@3.7.2",
  "report": "https://github.com/winstonjs/winston/issues/2114",
  "traffic": [{ "send": "POST /payments", "perInterval": 6, "bodyBytes": 40000 }],
  "expect": {
    "holder": "_(writable|readable)State(\\W.*)?|(bufferedRequest|lastBufferedRequest|defaultLogger)(\\W.*)?",
    "package": ["winston", "readable-stream"],
    "site": "recordPayment in default-logger\\.js|.* in (winston|readable-stream)|.* in (body-parser|raw-body)"
  }
} */
const express = require('express');
const winston = require('winston');

const logger = winston.createLogger({ level: 'warn', transports: [new winston.transports.Console()] });

function recordPayment(payment) {
  const cents = payment.items.reduce((sum, item) => sum + item.cents * item.quantity, 0);
  if (cents <= 0) logger.warn('empty payment', { id: payment.id });
  winston.info('payment recorded', { cents, payment });
  return cents;
}

// The host discards what winston prints about the missing transport.
console.error = () => {};

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/payments', (request, response) => response.json({ cents: recordPayment(request.body) }));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
