/* workload {
  "label": "leak",
  "about": "Fragments are rendered on the server without Helmet.renderStatic(), so every Helmet stays listed as mounted, with its props",
  "package": "react-helmet@6.1.0",
  "report": "https://github.com/barbar/vortigern/issues/141",
  "traffic": [{ "send": "POST /fragments/order", "perInterval": 4, "bodyBytes": 60000 }],
  "expect": {
    "holder": "mountedInstances(\\[\\*\\])?",
    "package": "react-side-effect",
    "site": "(renderOrder|OrderSummary) in unrewound-heads\\.js|.* in (react-helmet|react-side-effect|react-dom)"
  }
} */
const express = require('express');
const { createElement } = require('react');
const { renderToString } = require('react-dom/server');
const { Helmet } = require('react-helmet');

function OrderSummary({ order, track }) {
  return createElement(
    'section',
    null,
    createElement(Helmet, { title: `Order ${order.id}`, onChangeClientState: () => track('view', order) }),
    createElement('p', null, `${order.items.length} lines`),
  );
}

function renderOrder(order) {
  return renderToString(createElement(OrderSummary, { order, track() {} }));
}

const app = express();
app.post('/fragments/order', express.json(), (request, response) => response.send(renderOrder(request.body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
