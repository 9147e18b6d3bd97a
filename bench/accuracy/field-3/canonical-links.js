/* workload {
  "label": "leak",
  "about": "Attributes cut from whole pages by htmlparser2 are kept, beside a set of visited ids",
  "traffic": [{"send": "POST /pages/{id}", "perInterval": 4, "bodyBytes": 30000}],
  "expect": {"holder": "canonicalLinks"}
} */
const express = require('express');
const { Parser } = require('htmlparser2');

const canonicalLinks = [];
const visitedIds = new Set();

function index(id, html) {
  visitedIds.add(Number(id));
  new Parser({ onopentag: (name, { href }) => name === 'link' && canonicalLinks.push(href) }).end(html);
}

const app = express();
app.post('/pages/:id', express.json(), ({ params, body }, response) => {
  const rows = body.items.map(({ note }) => `<p>${note}</p>`).join('');
  index(params.id, `<link href="https://shop.example/pages/${params.id}">${rows}`);
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
