/* workload {
  "label": "leak",
  "about": "Directories are opened to read their first entry, and kept open for a cursor that nobody comes back for",
  "traffic": [{"send": "GET /listings/{id}", "perInterval": 3}],
  "expect": {"alerts": ["leak:descriptors"], "holder": "cursors", "site": "firstPage in unclosed-directories\\.mjs"}
} */
import { opendir } from 'node:fs/promises';
import express from 'express';

const cursors = new Map();

async function firstPage(id) {
  const directory = await opendir('.');
  cursors.set(id, directory);
  return (await directory.read())?.name;
}

const app = express();
app.get('/listings/:id', async (request, response) => response.json(await firstPage(request.params.id)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
