/* workload {
  "label": "healthy",
  "about": "The parts of an upload wait as Buffers for its last part, and a sweep drops those that have waited 20 intervals",
  "traffic": [{ "send": "PUT /uploads/{id}/first", "perInterval": 5, "bodyBytes": 64000 }, { "send": "PUT /uploads/{id}/last", "perInterval": 8, "bodyBytes": 64000 }]
} */
import { createHash } from 'node:crypto';
import express from 'express';

const INTERVAL_MS = Number(process.env.INTERVAL_MS);

class UploadStore {
  #parts = new Map();

  addPart(id, bytes) {
    const upload = this.#parts.get(id) ?? { startedAt: Date.now(), chunks: [] };
    upload.chunks.push(bytes);
    this.#parts.set(id, upload);
  }

  finish(id) {
    const { chunks } = this.#parts.get(id);
    this.#parts.delete(id);
    return createHash('sha256').update(Buffer.concat(chunks)).digest('hex');
  }

  dropOlderThan(time) {
    for (const [id, { startedAt }] of this.#parts) if (startedAt < time) this.#parts.delete(id);
  }
}

const uploads = new UploadStore();
setInterval(() => uploads.dropOlderThan(Date.now() - 20 * INTERVAL_MS), 15 * INTERVAL_MS);

const app = express();
app.put('/uploads/:id/:part', express.raw({ type: '*/*' }), (request, response) => {
  const { id, part } = request.params;
  uploads.addPart(id, request.body);
  response.json(part === 'last' ? { sha256: uploads.finish(id) } : { received: request.body.length });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
