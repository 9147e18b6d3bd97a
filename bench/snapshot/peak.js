// Preloaded into each measured process, to report its peak resident memory in bytes on descriptor 3.
const fs = require('node:fs');

if (require('node:worker_threads').isMainThread) {
  process.on('exit', () => fs.writeSync(3, String(process.resourceUsage().maxRSS * 1024)));
}
