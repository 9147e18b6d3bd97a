/* workload {
  "label": "leak",
  "about": "Each request adds an event processor to the global scope",
  "traffic": [{"send": "POST /checkouts/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "_eventProcessors", "package": "@sentry/core"}
} */
const { getGlobalScope } = require('@sentry/core');
const express = require('express');

function tagErrors(order) {
  getGlobalScope().addEventProcessor((event) => ({ ...event, extra: { order } }));
}

const app = express();
app.post('/checkouts/:id', express.json(), (request, response) => {
  tagErrors(request.body);
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
