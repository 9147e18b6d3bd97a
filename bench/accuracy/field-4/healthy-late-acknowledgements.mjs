/* workload {
  "label": "healthy",
  "about": "Socket.IO broadcasts wait 25 intervals for their acknowledgements, and all get one",
  "traffic": [{ "send": "stdin", "perInterval": 10, "bodyBytes": 16000 }]
} */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createInterface } from 'node:readline';
import { Server } from 'socket.io';
import { io as connect } from 'socket.io-client';

const intervalMs = Number(process.env.INTERVAL_MS);
const server = createServer();
const io = new Server(server);
io.on('connection', (socket) => socket.join('kitchen'));
await once(server.listen(0, '127.0.0.1'), 'listening');

// Stands in for a display, which acknowledges an order once it is cooked.
const display = connect(`http://127.0.0.1:${server.address().port}`, { transports: ['websocket'] });
display.on('order', (id, acknowledge) => setTimeout(acknowledge, 25 * intervalMs));
await once(display, 'connect');

function announce(order) {
  io.to('kitchen')
    .timeout(60 * intervalMs)
    .emit('order', order.id, (error) => {
      order.status = error ? 'unseen' : 'seen';
    });
}

createInterface({ input: process.stdin }).on('line', (line) => announce(JSON.parse(line)));
console.log('ready');
