/* workload {
  "label": "leak",
  "about": "A Shiki highlighter is made for each snippet. It is collected, but its compiled patterns stay in Oniguruma's WebAssembly memory",
  "package": "shiki@1.6.4",
  "report": "https://github.com/shikijs/shiki/issues/693",
  "traffic": [{ "send": "POST /snippets", "perInterval": 11, "bodyBytes": 250 }],
  "expect": {
    "alerts": ["leak:external", "leak:native"],
    "holder": "wasmMemory|HEAP\\w+|onigBinding",
    "type": ".*WebAssembly.*",
    "package": "@shikijs/core",
    "site": "highlight in highlighter-per-snippet\\.mjs|.* in (shiki|@shikijs/core)"
  }
} */
import express from 'express';
import { getHighlighter } from 'shiki';

async function highlight(value) {
  const highlighter = await getHighlighter({ themes: ['min-light'], langs: ['json'] });
  return highlighter.codeToHtml(JSON.stringify(value), { lang: 'json', theme: 'min-light' });
}

const app = express();
app.post('/snippets', express.json(), async (request, response) =>
  response.send(await highlight(request.body)),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
