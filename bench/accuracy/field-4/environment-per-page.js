/* workload {
  "label": "leak",
  "about": "Each page gets a Nunjucks environment with the request's data as a global, and the shared loader's listeners keep them all",
  "package": "nunjucks@3.2.4",
  "report": "https://github.com/apostrophecms/apostrophe/pull/3468",
  "traffic": [{ "send": "POST /receipts", "perInterval": 8, "bodyBytes": 14000 }],
  "expect": {
    "holder": "_events\\.(update|load)|(themeLoader|ThemeLoader)\\._events",
    "package": "node",
    "site": "renderReceipt in environment-per-page\\.js|.* in nunjucks"
  }
} */
const express = require('express');
const nunjucks = require('nunjucks');

class ThemeLoader extends nunjucks.Loader {
  getSource(name) {
    return { src: '<h1>{{ order.id }}</h1><p>{{ order.items | length }} items</p>', path: name };
  }
}

const themeLoader = new ThemeLoader().setMaxListeners(0);

function renderReceipt(order) {
  const environment = new nunjucks.Environment(themeLoader);
  environment.addGlobal('order', order);
  return environment.render('receipt.html');
}

const app = express();
app.post('/receipts', express.json(), (request, response) => response.send(renderReceipt(request.body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
