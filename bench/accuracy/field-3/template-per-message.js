/* workload {
  "label": "leak",
  "about": "EJS caches a compiled template under a file name that is new for each message",
  "traffic": [{"send": "POST /mails/{id}", "perInterval": 6, "bodyBytes": 10000}],
  "expect": {"holder": "cache\\._data", "package": "ejs"}
} */
const ejs = require('ejs');
const express = require('express');

function renderMail(id, items) {
  const template = items.map(({ note }) => `<p>${note} <%= name %></p>`).join('');
  return ejs.render(template, { name: 'customer' }, { cache: true, filename: `mail-${id}` });
}

const app = express();
app.post('/mails/:id', express.json(), (request, response) =>
  response.json(renderMail(request.params.id, request.body.items).length),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
