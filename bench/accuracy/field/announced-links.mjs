/* workload {
  "label": "leak",
  "about": "A Set of links that were announced holds regex matches, and each keeps the chunk of build output that it was found in",
  "report": "https://github.com/stablyai/orca/pull/11333",
  "traffic": [{ "send": "stdin", "perInterval": 8, "bodyBytes": 24000 }],
  "expect": {
    "holder": "#announced",
    "site": "(scan|onOutput) in announced-links\\.mjs"
  }
} */
import { createInterface } from 'node:readline';

class LinkScanner {
  #announced = new Set();

  scan(chunk) {
    const links = chunk.match(/review:\/\/[\w-]+/g) ?? [];
    const fresh = links.filter((link) => !this.#announced.has(link));
    for (const link of fresh) this.#announced.add(link);
    return fresh;
  }
}

const scanner = new LinkScanner();
// This gains more entries than the Set does, but they are numbers.
const lineLengths = [];

function onOutput(line) {
  const { id, items } = JSON.parse(line);
  const lines = [...items.map(({ sku, note }) => `compiled ${sku} ${note}`), `see review://${id}`];
  lineLengths.push(lines[0].length, lines.at(-1).length);
  scanner.scan(lines.join('\n'));
}

createInterface({ input: process.stdin }).on('line', onOutput);
console.log('ready');
