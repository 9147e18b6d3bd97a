/* workload {
  "label": "leak",
  "about": "One cell of each uploaded table is kept in an object, and the parser cut it from the text of the whole table",
  "report": "https://github.com/nodejs/help/issues/1810",
  "traffic": [{ "send": "POST /manifests/{id}", "perInterval": 6, "bodyBytes": 32000 }],
  "expect": {
    "holder": "trackingCodes",
    "site": "(toTable|indexManifest) in tsv-cells\\.js"
  }
} */
const express = require('express');
const Papa = require('papaparse');

const trackingCodes = {};

function toTable({ id, items }) {
  const rows = items.map(({ sku, quantity, note }) => [id, sku, quantity, note].join('\t'));
  return ['tracking\tsku\tquantity\tnote', ...rows].join('\n');
}

function indexManifest(number, table) {
  const { data } = Papa.parse(table, { delimiter: '\t', header: true });
  trackingCodes[number] = data[0].tracking;
  return data.length;
}

const app = express();
app.post('/manifests/:number', express.json(), (request, response) => {
  response.json({ rows: indexManifest(request.params.number, toTable(request.body)) });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
