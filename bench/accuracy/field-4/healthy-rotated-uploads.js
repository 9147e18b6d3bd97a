/* workload {
  "label": "healthy",
  "about": "A log is shipped in Axios uploads that end every 20 intervals, so the chunks kept for a redirect pile up and go",
  "traffic": [{ "send": "stdin", "perInterval": 10, "bodyBytes": 28000 }]
} */
const { createServer } = require('node:http');
const { PassThrough } = require('node:stream');
const axios = require('axios');

// Stands in for the archive, which answers only once an upload has ended.
const archive = createServer({ requestTimeout: 0 }, (request, response) => {
  request.resume().on('end', () => response.end());
});

let segment;

function startSegment(url) {
  segment?.end();
  segment = new PassThrough();
  return axios.post(url, segment, { maxContentLength: Infinity, proxy: false });
}

archive.listen(0, '127.0.0.1', () => {
  const url = `http://127.0.0.1:${archive.address().port}/logs`;
  startSegment(url);
  setInterval(startSegment, 20 * process.env.INTERVAL_MS, url);
  process.stdin.on('data', (chunk) => segment.write(chunk));
  console.log('ready');
});
