/* workload {
  "label": "leak",
  "about": "imgproxy's client remembers each address that it has signed, and the sources carry a token that is always new",
  "package": "@imgproxy/imgproxy-node@1.0.6",
  "report": "https://github.com/imgproxy/imgproxy-node/pull/10",
  "traffic": [{ "send": "POST /galleries", "perInterval": 10, "bodyBytes": 6000 }],
  "expect": {
    "holder": "(?<!\\.)cache|(withCache|\\w*[sS]ign\\w*)\\W.*cache",
    "site": "thumbnailOf in signed-image-links\\.js|.* in @imgproxy/imgproxy-(node|js-core)"
  }
} */
const { randomBytes } = require('node:crypto');
const { generateImageUrl } = require('@imgproxy/imgproxy-node');
const express = require('express');

const signing = { key: randomBytes(32).toString('hex'), salt: randomBytes(32).toString('hex') };

function thumbnailOf({ sku, note }) {
  return generateImageUrl({
    endpoint: 'https://images.example',
    url: `https://bucket.example/products/${sku}.jpg?token=${note}`,
    options: { width: 320, height: 240 },
    ...signing,
  });
}

const app = express();
app.post('/galleries', express.json(), (request, response) =>
  response.json(request.body.items.map(thumbnailOf)),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
