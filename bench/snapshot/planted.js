// Structures of each kind that a heap holds, each under an instance of its own class.
// `node planted.js FILE` snapshots them in Node.js.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');

/** Self-contained, since its text is also sent to the browser. */
function plant() {
  const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
  const record = (index) => ({ label: `record ${index}`, values: times(20, (at) => index + at + 0.5) });
  const shared = times(2000, record);
  class PlantedMap {
    entries = new Map(times(3000, (index) => [`key ${index}`, record(index)]));
  }
  class PlantedDictionary {
    entries = Object.fromEntries(times(3000, (index) => [`name ${index}`, record(index)]));
  }
  class PlantedList {
    head = times(5000, record).reduce((next, value) => ({ next, value }), null);
  }
  class PlantedRing {
    constructor() {
      const links = times(3000, record);
      links.forEach((link, at) =>
        Object.assign(link, { previous: links.at(at - 1), next: links[(at + 1) % links.length] }),
      );
      this.entry = links[0];
    }
  }
  class PlantedClosures {
    callbacks = times(3000, (index) => {
      const captured = record(index);
      return () => captured;
    });
  }
  class PlantedBuffers {
    buffers = times(100, () => new Uint8Array(20_000));
  }
  class PlantedSharer {
    own = times(2000, record);
    borrowed = shared.slice();
  }
  class PlantedWeakRefs {
    own = times(2000, record);
    references = shared.map((target) => new WeakRef(target));
  }
  class PlantedWeakMap {
    keys = times(2000, () => ({}));
    table = new WeakMap(this.keys.map((key, index) => [key, record(index)]));
  }
  const classes = [
    PlantedMap,
    PlantedDictionary,
    PlantedList,
    PlantedRing,
    PlantedClosures,
    PlantedBuffers,
    PlantedSharer,
    PlantedWeakRefs,
    PlantedWeakMap,
  ];
  globalThis.planted = { shared };
  for (const Class of classes) globalThis.planted[Class.name] = new Class();
}

const PLANTED = [...plant.toString().matchAll(/class (Planted\w+)/g)].map(([, name]) => name);

/** Opens a blank page, and gives `use` the page and a function that snapshots it. */
async function inChromium(use) {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await require('playwright-core').chromium.launch({ executablePath });
  try {
    const page = await browser.newPage();
    const session = await page.context().newCDPSession(page);
    const chunks = [];
    session.on('HeapProfiler.addHeapSnapshotChunk', ({ chunk }) => chunks.push(chunk));
    return await use(page, async (file) => {
      await session.send('HeapProfiler.takeHeapSnapshot');
      fs.writeFileSync(file, chunks.splice(0).join(''));
    });
  } finally {
    await browser.close();
  }
}

if (require.main === module) {
  plant();
  setImmediate(() => require('node:v8').writeHeapSnapshot(process.argv[2]));
}

module.exports = { plant, PLANTED, inChromium };
