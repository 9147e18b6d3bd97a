/* workload {
  "label": "leak",
  "about": "Each call adds a response interceptor to the shared Axios client, to name its order in errors, and never ejects it",
  "traffic": [{ "send": "POST /payments", "perInterval": 4, "bodyBytes": 60000 }],
  "upstreamBytes": 300,
  "expect": {
    "holder": "interceptors\\.response|(response|InterceptorManager)\\.handlers(\\[\\*\\])?|handlers",
    "package": "axios",
    "site": "charge in interceptor-per-call\\.js|.* in axios"
  }
} */
const axios = require('axios');
const express = require('express');

const gateway = axios.create({ baseURL: process.env.UPSTREAM_URL, proxy: false });

async function charge(order) {
  gateway.interceptors.response.use(undefined, (error) => {
    error.orderId ??= order.id;
    throw error;
  });
  const cents = order.items.reduce((sum, item) => sum + item.cents * item.quantity, 0);
  const { data } = await gateway.post('/charges', { reference: order.id, cents });
  return data.id;
}

const app = express();
app.post('/payments', express.json(), async (request, response) =>
  response.json({ charge: await charge(request.body) }),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
