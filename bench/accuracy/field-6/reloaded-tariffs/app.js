/* workload {
  "label": "leak",
  "about": "A module is dropped from require.cache to load it afresh, but each copy stays among its parent module's children",
  "report": "https://github.com/SeanSobey/ChartjsNodeCanvas/issues/138",
  "traffic": [{ "send": "POST /estimates/{40}", "perInterval": 3 }],
  "expect": {
    "holder": "children(\\[\\*\\])?",
    "package": "node",
    "site": "(freshTariffs|estimate) in app\\.js|.* in tariffs\\.js"
  }
} */
const express = require('express');

// Each estimate changes the table, so it needs a copy of its own.
function freshTariffs() {
  delete require.cache[require.resolve('./tariffs')];
  return require('./tariffs');
}

function estimate(zone, discount) {
  const tariffs = freshTariffs();
  tariffs.applyDiscount(discount);
  return tariffs.priceOf(zone, 12);
}

const app = express();
app.post('/estimates/:zone', (request, response) =>
  response.json({ cents: estimate(Number(request.params.zone), 0.1) }),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
