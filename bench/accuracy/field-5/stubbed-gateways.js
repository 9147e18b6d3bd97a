/* workload {
  "label": "leak",
  "about": "A staging service stubs its payment gateway for each checkout, and Sinon's default sandbox collects every stub with its calls",
  "package": "sinon@10.0.0",
  "report": "https://github.com/sinonjs/sinon/issues/2356",
  "traffic": [{ "send": "POST /checkouts", "perInterval": 6, "bodyBytes": 16000 }],
  "expect": {
    "holder": "collection",
    "site": "(createGateway|checkOut) in stubbed-gateways\\.js|.* in sinon"
  }
} */
const express = require('express');
const sinon = require('sinon');

function createGateway() {
  return { charge: sinon.stub().resolves({ status: 'approved' }) };
}

function checkOut(order) {
  return createGateway().charge(order);
}

const app = express();
app.post('/checkouts', express.json(), async (request, response) =>
  response.json(await checkOut(request.body)),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
