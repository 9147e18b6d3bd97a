/* workload {
  "label": "leak",
  "about": "A nonce is pasted into the template, so each page is cached as a new one; beside a larger, stable catalogue",
  "package": "mustache@4.2.0",
  "report": "https://github.com/janl/mustache.js/issues/748",
  "traffic": [{ "send": "GET /{60000}", "perInterval": 20, "shape": "varying" }],
  "expect": { "holder": "templateCache\\._cache", "site": ".* in mustache" }
} */
const { randomUUID } = require('node:crypto');
const http = require('node:http');
const Mustache = require('mustache');

const catalogue = new Map();
for (let id = 0; id < 60_000; id++) {
  catalogue.set(id, {
    id,
    name: `Product ${id}`,
    cents: 100 + id,
    tags: [`aisle-${id % 40}`, `brand-${id % 900}`],
  });
}

const field = (name) => `<label>${name}<input name="${name}" value="{{form.${name}}}"></label>`;
const form = ['name', 'street', 'city', 'postcode', 'country', 'phone', 'email'].map(field).join('\n');

function renderProduct(product) {
  const template = `<h1>{{name}}</h1><p>{{cents}}</p><ul>{{#tags}}<li>{{.}}</li>{{/tags}}</ul>
    <form><input type="hidden" name="csrf" value="${randomUUID()}">${form}</form>`;
  return Mustache.render(template, product);
}

const server = http.createServer((request, response) => {
  response.end(renderProduct(catalogue.get(Number(request.url.slice(1)))));
});
server.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
