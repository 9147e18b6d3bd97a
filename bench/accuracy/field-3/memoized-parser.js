/* workload {
  "label": "leak",
  "about": "lodash's memoize keeps each text that a Restify route has parsed",
  "traffic": [{"send": "POST /imports/{id}", "perInterval": 6, "bodyBytes": 8000}],
  "expect": {"holder": "parseImport\\.cache.*|memoized\\.cache.*", "package": "lodash"}
} */
const { text } = require('node:stream/consumers');
const memoize = require('lodash/memoize');
const restify = require('restify');

const parseImport = memoize((source) => JSON.parse(source));

const app = restify.createServer();
app.post('/imports/:id', async (request, response) => {
  response.send(200, { items: parseImport(await text(request)).items.length });
});
app.listen(0, '127.0.0.1', () => console.log(`ready on port ${app.address().port}`));
