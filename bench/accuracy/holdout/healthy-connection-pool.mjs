/* workload {
  "label": "healthy",
  "about": "A pool opens up to 16 buffered connections in each burst, and closes those that have been idle for 6 intervals",
  "traffic": [{ "send": "GET /stock/{5000}", "perInterval": 8, "shape": "bursty" }]
} */
import { once } from 'node:events';
import net from 'node:net';
import Fastify from 'fastify';
import genericPool from 'generic-pool';

const INTERVAL_MS = Number(process.env.INTERVAL_MS);

// Stands in for the database.
const database = net.createServer((socket) => {
  socket.on('data', (query) => setTimeout(() => socket.write(`${Number(query) % 17}\n`), INTERVAL_MS / 10));
});
await once(database.listen(0, '127.0.0.1'), 'listening');

class Connection {
  socket = net.connect(database.address().port, '127.0.0.1');
  readBuffer = Buffer.alloc(64 * 1024);
  types = Array.from({ length: 1500 }, (_, oid) => ({
    oid,
    name: `type_${oid}`,
    parse: (text) => Number(text),
  }));

  async query(text) {
    this.socket.write(text);
    const [chunk] = await once(this.socket, 'data');
    return this.types[23].parse(this.readBuffer.toString('utf8', 0, chunk.copy(this.readBuffer)));
  }
}

const pool = genericPool.createPool(
  { create: async () => new Connection(), destroy: async ({ socket }) => socket.end() },
  {
    min: 2,
    max: 16,
    fifo: false,
    idleTimeoutMillis: 6 * INTERVAL_MS,
    evictionRunIntervalMillis: INTERVAL_MS,
    numTestsPerEvictionRun: 10,
  },
);

const app = Fastify();
app.get('/stock/:sku', async ({ params }) => ({ left: await pool.use((one) => one.query(params.sku)) }));

await app.listen({ port: 0, host: '127.0.0.1' });
console.log(`ready on port ${app.server.address().port}`);
