/* workload {
  "label": "leak",
  "about": "Each order adds an error listener to the pg client that it borrows, and the pool takes the client back with its listeners",
  "package": "pg@8.13.1",
  "report": "https://github.com/brianc/node-postgres/issues/2229",
  "traffic": [{ "send": "POST /orders", "perInterval": 5, "bodyBytes": 50000 }],
  "expect": {
    "holder": "_events\\.error(\\W.*)?|[cC]lient\\._events|(_clients|_idle|pool)(\\W.*)?",
    "package": ["pg", "pg-pool", "node"],
    "site": "saveOrder in pooled-client-listeners\\.mjs|.* in (body-parser|raw-body)"
  }
} */
import { once } from 'node:events';
import net from 'node:net';
import express from 'express';
import pg from 'pg';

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

const pool = new pg.Pool({ ...connection, max: 4, idleTimeoutMillis: 0 });

async function saveOrder(order) {
  const client = await pool.connect();
  client.on('error', (error) => console.error(`order ${order.id} lost its connection: ${error.message}`));
  try {
    await client.query(`INSERT INTO orders (id) VALUES (${client.escapeLiteral(order.id)})`);
  } finally {
    client.release();
  }
}

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/orders', async (request, response) => {
  await saveOrder(request.body);
  response.status(201).json({ id: request.body.id });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
