/* workload {
  "label": "healthy",
  "about": "A cache of 50 syntax trees deletes those that it evicts, so tree-sitter's WebAssembly memory is used again",
  "traffic": [{ "send": "PUT /documents/{id}", "perInterval": 4, "bodyBytes": 8000, "shape": "varying" }]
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
    recentTrees.get(oldest).delete();
    recentTrees.delete(oldest);
  }
  return tree;
}

const app = express();
app.put('/documents/:name', express.text({ type: '*/*' }), (request, response) => {
  response.json({ nodes: parseDocument(request.params.name, request.body).rootNode.descendantCount });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
