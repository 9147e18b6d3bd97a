/* workload {
  "label": "leak",
  "about": "Static rendering is not enabled, so each observer component rendered on the server stays subscribed to a shared MobX store, with its props",
  "package": "mobx-react@7.6.0",
  "report": "https://github.com/mobxjs/mobx-react/issues/140",
  "traffic": [{ "send": "POST /quotes", "perInterval": 5, "bodyBytes": 45000 }],
  "expect": {
    "holder": "(observers_?|settings)(\\W.*)?",
    "package": ["mobx", "mobx-react"],
    "site": "(renderQuote|render) in observer-components\\.js|.* in (mobx|mobx-react)|.* in (body-parser|raw-body)"
  }
} */
const express = require('express');
const { observable } = require('mobx');
const { observer } = require('mobx-react');
const { Component, createElement } = require('react');
const { renderToString } = require('react-dom/server');

const settings = observable({ currency: 'EUR' });

const Quote = observer(
  class Quote extends Component {
    render() {
      const cents = this.props.items.reduce((sum, item) => sum + item.cents, 0);
      return createElement('strong', null, `${(cents / 100).toFixed(2)} ${settings.currency}`);
    }
  },
);

function renderQuote({ items }) {
  return renderToString(createElement(Quote, { items }));
}

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/quotes', ({ body }, response) => response.send(renderQuote(body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
