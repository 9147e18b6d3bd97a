/* workload {
  "label": "leak",
  "about": "A recorder keeps the address of each live playlist's newest segment, which hls-parser cut from the text of the whole playlist",
  "package": "hls-parser@0.10.0",
  "report": "https://github.com/kuu/hls-parser/pull/96",
  "traffic": [{ "send": "POST /channels/{4}/refresh", "perInterval": 10, "bodyBytes": 25000 }],
  "expect": {
    "holder": "segmentUris|recordings",
    "site": "((Recording\\.)?append|fetchPlaylist) in playlist-segments\\.js|.* in hls-parser"
  }
} */
const express = require('express');
const HLS = require('hls-parser');

class Recording {
  segmentUris = [];

  append(playlistText) {
    this.segmentUris.push(HLS.parse(playlistText).segments.at(-1).uri);
  }
}

// Stands in for the origin's playlist, in which each address is signed.
function fetchPlaylist({ items }) {
  const segments = items.map(({ sku, note }) => `#EXTINF:4.0,\n${sku}.ts?signature=${note}`);
  return ['#EXTM3U', '#EXT-X-VERSION:3', '#EXT-X-TARGETDURATION:4', ...segments].join('\n');
}

const recordings = Array.from({ length: 4 }, () => new Recording());

const app = express();
app.post('/channels/:number/refresh', express.json(), (request, response) => {
  recordings[request.params.number].append(fetchPlaylist(request.body));
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
