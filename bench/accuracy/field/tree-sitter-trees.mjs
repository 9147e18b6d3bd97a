/* workload {
  "label": "leak",
  "about": "A cache of 50 syntax trees evicts them without delete(), so they stay in tree-sitter's WebAssembly memory",
  "package": "web-tree-sitter@0.25.10",
  "report": "https://github.com/apmantza/pi-lens/issues/417",
  "traffic": [{ "send": "PUT /documents/{id}", "perInterval": 5, "bodyBytes": 8000 }],
  "expect": {
    "alerts": ["leak:external", "leak:native"],
    "holder": "wasmMemory|HEAP\\w+",
    "type": ".*WebAssembly.*",
    "site": "parseDocument in tree-sitter-trees\\.mjs|.* in web-tree-sitter"
  }
} */
import { createRequire } from 'node:module';
import express from 'express';
import { Language, Parser } from 'web-tree-sitter';

await Parser.init();
const grammar = createRequire(import.meta.url).resolve('tree-sitter-json/tree-sitter-json.wasm');
const parser = new Parser().setLanguage(await Language.load(grammar));

const MAX_TREES = 50;
const recentTrees = new Map();

function parseDocument(name, text) {
  const tree = parser.parse(text);
  recentTrees.set(name, tree);
  if (recentTrees.size > MAX_TREES) {
    const [oldest] = recentTrees.keys();
    recentTrees.delete(oldest);
  }
  return tree;
}

const app = express();
app.put('/documents/:name', express.text({ type: '*/*' }), (request, response) => {
  response.json({ nodes: parseDocument(request.params.name, request.body).rootNode.descendantCount });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
