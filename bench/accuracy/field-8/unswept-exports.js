/* workload {
  "label": "leak",
  "about": "A sweep compares each finished export's ISO date with a number, which is never true, so every export stays, under a daily rhythm",
  "traffic": [{ "send": "POST /exports", "perInterval": 6, "bodyBytes": 70000, "shape": "daily" }],
  "expect": {
    "holder": "(#?jobs|exportService)(\\W.*)?",
    "site": "(ExportService\\.)?(#?writeCsv|start) in unswept-exports\\.js"
  }
} */
const { randomUUID } = require('node:crypto');
const Fastify = require('fastify');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

class ExportService {
  #jobs = new Map();

  constructor(keepMs) {
    setInterval(() => this.#sweep(Date.now() - keepMs), 2 * INTERVAL_MS);
  }

  start(items) {
    const job = { id: randomUUID(), state: 'running' };
    this.#jobs.set(job.id, job);
    setImmediate(() => this.#writeCsv(job, items));
    return job.id;
  }

  find(id) {
    return this.#jobs.get(id);
  }

  #writeCsv(job, items) {
    job.csv = items.map(({ sku, quantity, note }) => `${sku},${quantity},${note}`).join('\n');
    job.state = 'done';
    job.finishedAt = new Date().toISOString();
  }

  #sweep(cutoff) {
    for (const [id, job] of this.#jobs) if (job.finishedAt < cutoff) this.#jobs.delete(id);
  }
}

const exportService = new ExportService(20 * INTERVAL_MS);

const app = Fastify();
app.post('/exports', async ({ body }) => ({ id: exportService.start(body.items) }));
app.get('/exports/:id', async ({ params }, reply) => exportService.find(params.id) ?? reply.callNotFound());
app
  .listen({ host: '127.0.0.1', port: 0 })
  .then(() => console.log(`ready on port ${app.server.address().port}`));
