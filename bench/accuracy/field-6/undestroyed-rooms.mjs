/* workload {
  "label": "leak",
  "about": "An idle room is taken off the list, but its Yjs document is not destroyed, so the Awareness timer keeps it",
  "package": "y-protocols@1.0.6",
  "report": "https://github.com/ueberdosis/hocuspocus/pull/243",
  "traffic": [{ "send": "POST /rooms/{id}", "perInterval": 6, "bodyBytes": 50000 }],
  "expect": {
    "alerts": ["leak:heap", "leak:timers"],
    "holder": "setInterval\\(.*\\)|timers|timerListMap(\\W.*)?",
    "package": "node",
    "site": "openRoom in undestroyed-rooms\\.mjs|.* in (y-protocols|yjs|lib0)"
  }
} */
import express from 'express';
import { Awareness } from 'y-protocols/awareness';
import * as Y from 'yjs';

const IDLE_MS = 5 * Number(process.env.INTERVAL_MS);
const rooms = new Map();

function openRoom(name, draft) {
  const doc = new Y.Doc();
  const text = doc.getText('body');
  text.insert(0, draft.items.map(({ note }) => note).join('\n'));
  rooms.set(name, { doc, awareness: new Awareness(doc) });
  setTimeout(closeRoom, IDLE_MS, name);
  return text.length;
}

function closeRoom(name) {
  rooms.delete(name);
}

const app = express();
app.post('/rooms/:name', express.json(), (request, response) =>
  response.json({ characters: openRoom(request.params.name, request.body) }),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
