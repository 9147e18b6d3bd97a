// The large inputs take longer to write than to analyse, so they are kept: about 3 GB in all.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { script } = require('./measure');

const FOLDER = path.resolve(__dirname, '../../.cache/bench-snapshot');

/** The snapshot that `node WRITER FILE SIZE` writes. It is written anew when the writer or Node.js changes. */
function input(writer, size) {
  const hash = createHash('sha256')
    .update(fs.readFileSync(path.join(__dirname, writer)))
    .update(process.version);
  const file = path.join(
    FOLDER,
    `${path.parse(writer).name}-${size}-${hash.digest('hex').slice(0, 8)}.heapsnapshot`,
  );
  if (!fs.existsSync(file)) {
    fs.mkdirSync(FOLDER, { recursive: true });
    script(writer, [`${file}.partial`, String(size)]);
    fs.renameSync(`${file}.partial`, file);
  }
  // So that no tool is timed on the disk.
  const descriptor = fs.openSync(file);
  for (const buffer = Buffer.alloc(1 << 20); fs.readSync(descriptor, buffer) > 0;);
  fs.closeSync(descriptor);
  return file;
}

module.exports = { input };
