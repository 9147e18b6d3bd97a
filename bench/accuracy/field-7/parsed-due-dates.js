/* workload {
  "label": "leak",
  "about": "Datejs caches what each rule of its grammar made of every text, failures included, and the dates are always new",
  "package": "datejs@1.0.0-rc1",
  "report": "https://github.com/abritinthebay/datejs/issues/226",
  "traffic": [{ "send": "POST /tasks", "perInterval": 3, "bodyBytes": 4700 }],
  "expect": {
    "holder": "(?<!resolver\\.)cache(\\W.*)?",
    "package": "datejs",
    "site": "parseDue in parsed-due-dates\\.js|.* in datejs"
  }
} */
require('datejs');
const express = require('express');

let slot = Date.UTC(2024, 0, 1);

// Stands in for what people type into the field for a due date.
function typedDate() {
  slot += 3_671_000;
  return new Date(slot).toString('MMMM d yyyy h:mm:ss tt');
}

function parseDue(text) {
  return Date.parse(text)?.getTime();
}

const app = express();
app.post('/tasks', express.json(), (request, response) =>
  response.json(request.body.items.map(({ sku }) => ({ sku, due: parseDue(typedDate()) }))),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
