/* workload {
  "label": "leak",
  "about": "A beatmap is parsed for each lookup and never freed, and its constructor registers no finalizer, so it stays in WebAssembly memory",
  "package": "rosu-pp-js@1.0.2",
  "report": "https://github.com/MaxOhn/rosu-pp-js/issues/13",
  "traffic": [{ "send": "GET /beatmaps/{500}", "perInterval": 3 }],
  "expect": {
    "alerts": ["leak:external", "leak:native"],
    "holder": "(__)?wasm(Instance)?(\\W.*)?|exports\\.memory(\\W.*)?|cached\\w+Memory0(\\W.*)?",
    "type": ".*WebAssembly.*",
    "package": "rosu-pp-js",
    "site": "describeBeatmap in unfreed-beatmaps\\.js|.* in rosu-pp-js"
  }
} */
const express = require('express');
const { Beatmap } = require('rosu-pp-js');

// Stands in for a file from the beatmap store.
const FILE = Buffer.from(
  [
    'osu file format v14',
    '[TimingPoints]',
    '0,400,4,2,0,60,1,0',
    '[HitObjects]',
    ...Array.from(
      { length: 1500 },
      (_, beat) => `${(beat * 37) % 512},${(beat * 53) % 384},${beat * 200},1,0`,
    ),
  ].join('\n'),
);

function describeBeatmap(id) {
  const beatmap = new Beatmap(FILE);
  return { id, bpm: beatmap.bpm, objects: beatmap.nObjects };
}

const app = express();
app.get('/beatmaps/:id', (request, response) => response.json(describeBeatmap(request.params.id)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
