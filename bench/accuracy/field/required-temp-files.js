/* workload {
  "label": "leak",
  "about": "Each manifest is compiled to a new temporary file, required and removed from the disk, but not from require.cache",
  "report": "https://github.com/twentyhq/twenty/pull/22129",
  "traffic": [{ "send": "POST /manifests", "perInterval": 4, "bodyBytes": 24000 }],
  "expect": {
    "holder": "require\\.cache|Module\\._cache|children|.*[mM]odule ?[cC]ache.*",
    "package": "node",
    "site": "readManifest in required-temp-files\\.js"
  }
} */
const fs = require('node:fs');
const path = require('node:path');
const express = require('express');

function readManifest(definition) {
  const folder = fs.mkdtempSync(path.resolve('manifest-'));
  const file = path.join(folder, 'manifest.cjs');
  try {
    fs.writeFileSync(file, `module.exports = ${JSON.stringify(definition)};`);
    return require(file);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

const app = express();
app.post('/manifests', express.json(), (request, response) => {
  response.json({ fields: readManifest(request.body).items.length });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
