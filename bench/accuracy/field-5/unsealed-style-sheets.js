/* workload {
  "label": "leak",
  "about": "A page that ends in a redirect never asks for its style tags, so styled-components' master sheet keeps that request's clone",
  "package": "styled-components@3.2.3",
  "report": "https://github.com/styled-components/styled-components-website/issues/329",
  "traffic": [{ "send": "GET /account/{4}", "perInterval": 10 }],
  "expect": {
    "holder": "clones|master|masterSheet",
    "site": "renderAccount in unsealed-style-sheets\\.js|.* in styled-components"
  }
} */
const express = require('express');
const { createElement } = require('react');
const { renderToString } = require('react-dom/server');
const { default: styled, ServerStyleSheet } = require('styled-components');

const designSystem = Array.from({ length: 240 }, (_, size) => styled.div([`padding: ${size}px;`]));

function renderAccount(signedIn) {
  const sheet = new ServerStyleSheet();
  const html = renderToString(sheet.collectStyles(createElement(designSystem[8], null, 'Your account')));
  return signedIn ? sheet.getStyleTags() + html : undefined;
}

const app = express();
app.get('/account/:visitor', (request, response) => {
  const page = renderAccount(request.params.visitor === '0');
  if (page) response.send(page);
  else response.redirect('/sign-in');
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
