/* workload {
  "label": "leak",
  "about": "Previews of 40 files are cached as Buffers under the whole address, whose signature is new each time",
  "traffic": [{ "send": "GET /previews/{40}?signature={id}", "perInterval": 4 }],
  "upstreamBytes": 90000,
  "expect": {
    "alerts": ["leak:external", "leak:native"],
    "holder": "previews(\\W.*)?",
    "site": "(loadPreview|servePreview) in signed-preview-links\\.js"
  }
} */
const express = require('express');

const previews = new Map();

async function loadPreview(file) {
  const answer = await fetch(`${process.env.UPSTREAM_URL}/previews/${file}`);
  return { type: answer.headers.get('content-type'), bytes: Buffer.from(await answer.arrayBuffer()) };
}

const app = express();
app.get('/previews/:file', async function servePreview(request, response) {
  let preview = previews.get(request.originalUrl);
  if (!preview) {
    preview = await loadPreview(request.params.file);
    previews.set(request.originalUrl, preview);
  }
  response.type(preview.type).send(preview.bytes);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
