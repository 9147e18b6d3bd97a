// Loads a snapshot with one peer, as far as retained sizes: node peer.js memlab|vscode FILE [CLASS...]
// With class names, memlab also prints the retained size of each of their instances, by object id.
const fs = require('node:fs');

const [peer, file, ...classNames] = process.argv.slice(2);

async function memlab() {
  require('@memlab/core').config.muteConsole = true;
  const heap = await require('@memlab/heap-analysis').getFullHeapFromFile(file);
  const retainedById = {};
  if (classNames.length > 0) {
    heap.nodes.forEach((node) => {
      if (node.type === 'object' && classNames.includes(node.name)) retainedById[node.id] = node.retainedSize;
    });
  }
  console.log(JSON.stringify({ nodeCount: heap.nodes.length, retainedById }));
}

function vscode() {
  const graph = require('@vscode/v8-heap-parser').decode_bytes(fs.readFileSync(file));
  const classes = graph.get_class_groups(0, 20, false);
  console.log(JSON.stringify(classes.map((group) => [group.name(), Number(group.retained_size)])));
}

({ memlab, vscode })[peer]();
