/* workload {
  "label": "healthy",
  "about": "Rooms keep a Yjs document and an Awareness timer for 40 intervals, and are then destroyed",
  "traffic": [{ "send": "POST /rooms/{id}", "perInterval": 6, "bodyBytes": 50000 }]
} */
import express from 'express';
import { Awareness } from 'y-protocols/awareness';
import * as Y from 'yjs';

const IDLE_MS = 40 * Number(process.env.INTERVAL_MS);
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
  rooms.get(name).doc.destroy();
  rooms.delete(name);
}

const app = express();
app.post('/rooms/:name', express.json(), (request, response) =>
  response.json({ characters: openRoom(request.params.name, request.body) }),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
