/* workload {
  "label": "leak",
  "about": "Retry rules are set on a shared Axios client for each shipment, and each call adds interceptors for good",
  "package": "axios@1.7.9",
  "report": "https://github.com/softonic/axios-retry/issues/231",
  "traffic": [{ "send": "POST /shipments", "perInterval": 2, "bodyBytes": 70000 }],
  "expect": {
    "holder": "(request|response)\\.handlers",
    "site": "book in axios-retry-interceptors\\.js|.* in (axios|axios-retry|body-parser)"
  }
} */
const axios = require('axios');
const axiosRetry = require('axios-retry');
const express = require('express');

const carrier = axios.create({ proxy: false, timeout: 30_000 });

async function book(shipment) {
  axiosRetry(carrier, {
    retries: shipment.items.length > 100 ? 5 : 2,
    onRetry: (attempt) => console.error(`Retry ${attempt} of shipment ${shipment.id}`),
  });
  const { data } = await carrier.post('/labels', { reference: shipment.id, parcels: shipment.items.length });
  return data;
}

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/shipments', async (request, response) => response.json(await book(request.body)));
// Stands in for the carrier's API.
app.post('/carrier/labels', (request, response) => response.json({ tracking: request.body.reference }));

const server = app.listen(0, '127.0.0.1', () => {
  carrier.defaults.baseURL = `http://127.0.0.1:${server.address().port}/carrier`;
  console.log(`ready on port ${server.address().port}`);
});
