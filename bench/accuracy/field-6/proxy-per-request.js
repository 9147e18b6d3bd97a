/* workload {
  "label": "leak",
  "about": "A gateway makes its proxy middleware inside the handler, and each one listens for the server's close with the request in scope",
  "package": "http-proxy-middleware@2.0.6",
  "report": "https://github.com/chimurai/http-proxy-middleware/issues/909",
  "traffic": [{ "send": "POST /tenants/{30}/orders", "perInterval": 6, "bodyBytes": 30000 }],
  "upstreamBytes": 500,
  "expect": {
    "holder": "_events\\.close(\\[\\*\\])?|[sS]erver\\W.*\\bclose\\W*( listeners)?",
    "package": "node",
    "site": "forward in proxy-per-request\\.js|.* in http-proxy(-middleware)?"
  }
} */
const express = require('express');
const { createProxyMiddleware, fixRequestBody } = require('http-proxy-middleware');

function forward(request, response, next) {
  const proxy = createProxyMiddleware({
    target: process.env.UPSTREAM_URL,
    logLevel: 'silent',
    onProxyReq(outgoing) {
      outgoing.setHeader('x-tenant', request.params.tenant);
      fixRequestBody(outgoing, request);
    },
  });
  return proxy(request, response, next);
}

const app = express();
app.post('/tenants/:tenant/orders', express.json(), forward);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
