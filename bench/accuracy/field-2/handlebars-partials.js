/* workload {
  "label": "leak",
  "about": "Each preview registers a partial under a new name",
  "traffic": [{"send": "POST /previews/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "partials", "package": "handlebars"}
} */
const express = require('express');
const Handlebars = require('handlebars');

function preview({ id, items }) {
  Handlebars.registerPartial(`rows-${id}`, items.map(({ sku, note }) => `<li>${sku}: ${note}</li>`).join(''));
  return Handlebars.compile(`<ul>{{> rows-${id}}}</ul>`)({});
}

const app = express();
app.post('/previews/:id', express.json(), (request, response) => response.send(preview(request.body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
