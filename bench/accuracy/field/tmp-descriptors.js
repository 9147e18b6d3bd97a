/* workload {
  "label": "leak",
  "about": "tmp.fileSync() is called for a name alone. The file is removed afterwards, but the descriptor that came with it stays open",
  "package": "tmp@0.2.1",
  "report": "https://github.com/IBM/couchbackup/issues/535",
  "traffic": [{ "send": "POST /backups", "perInterval": 3, "bodyBytes": 2000 }],
  "expect": {
    "alerts": ["leak:descriptors"],
    "holder": "_removeObjects",
    "site": "(defaultSettings|backUp) in tmp-descriptors\\.js|.* in tmp"
  }
} */
const fs = require('node:fs/promises');
const express = require('express');
const tmp = require('tmp');

function defaultSettings() {
  return { batchSize: 500, logFile: tmp.fileSync({ tmpdir: process.cwd() }).name };
}

async function backUp(request, response) {
  const { logFile } = defaultSettings();
  await fs.writeFile(logFile, `${request.body.items.length} documents\n`);
  await fs.unlink(logFile);
  response.end();
}

const app = express();
app.post('/backups', express.json(), backUp);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
