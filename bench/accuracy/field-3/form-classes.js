/* workload {
  "label": "leak",
  "about": "A class is made and decorated for each form, and class-validator keeps the rules of all",
  "traffic": [{"send": "POST /forms", "perInterval": 4, "bodyBytes": 10000}],
  "expect": {"holder": "validationMetadatas.*", "package": "class-validator"}
} */
const { IsIn, validateSync } = require('class-validator');
const express = require('express');

function formFor(items) {
  class Form {}
  for (const { sku, note } of items) IsIn([note, undefined])(Form.prototype, sku);
  return new Form();
}

const app = express();
app.post('/forms', express.json(), (request, response) =>
  response.json(validateSync(formFor(request.body.items)).length),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
