/* workload {
  "label": "leak",
  "about": "Each workflow run makes a pg-promise database with a hook of its own, and a global list keeps the database even after its pool has ended",
  "package": "pg-promise@11.10.2",
  "report": "https://github.com/n8n-io/n8n/pull/34508",
  "traffic": [{ "send": "POST /runs", "perInterval": 2, "bodyBytes": 70000 }],
  "expect": {
    "holder": "dbs(\\W.*)?|pgPromiseDatabasePool(\\W.*)?",
    "package": "pg-promise",
    "site": "runWorkflow in database-per-run\\.mjs|.* in pg-promise|.* in (body-parser|raw-body)"
  }
} */
import { once } from 'node:events';
import net from 'node:net';
import express from 'express';
import pgPromise from 'pg-promise';

// Stands in for PostgreSQL: accepts any login, and completes any simple query.
const READY = 'Z\0\0\0\x05I';
const postgres = net.createServer((socket) => {
  socket.on('error', () => socket.destroy());
  socket.on('data', ([kind]) => {
    if (kind === 0) socket.write(`R\0\0\0\x08\0\0\0\0${READY}`);
    else if (kind === 'Q'.charCodeAt(0)) socket.write(`C\0\0\0\x0fINSERT 0 1\0${READY}`);
    else socket.end();
  });
});
await once(postgres.listen(0, '127.0.0.1'), 'listening');
const connection = {
  host: '127.0.0.1',
  port: postgres.address().port,
  user: 'shop',
  database: 'shop',
  ssl: false,
};

async function runWorkflow(run) {
  const pgp = pgPromise({
    noWarnings: true,
    error: (error) => console.error(`run ${run.id} of ${run.items.length} items failed: ${error.message}`),
  });
  const db = pgp(connection);
  try {
    await db.none('INSERT INTO runs (id, size) VALUES ($1, $2)', [run.id, run.items.length]);
  } finally {
    await db.$pool.end();
  }
}

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/runs', async (request, response) => {
  await runWorkflow(request.body);
  response.json({ finished: request.body.id });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
