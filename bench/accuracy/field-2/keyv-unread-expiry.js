/* workload {
  "label": "leak",
  "about": "Keyv drops an expired entry only when it is read, and these never are",
  "traffic": [{"send": "POST /receipts/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "opts\\.store", "package": "keyv"}
} */
const express = require('express');
const Keyv = require('keyv');

const receipts = new Keyv({ ttl: 100 });

const app = express();
app.post('/receipts/:id', express.json(), async (request, response) => {
  await receipts.set(request.params.id, request.body);
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
