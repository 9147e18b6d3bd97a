/* workload {
  "label": "healthy",
  "about": "Clients stay on a whiteboard for 15 intervals, and Socket.IO is told to remove a namespace once it is empty",
  "traffic": [{ "send": "POST /visits/{id}", "perInterval": 1 }]
} */
const { once } = require('node:events');
const express = require('express');
const { Server } = require('socket.io');
const { io: connect } = require('socket.io-client');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

const io = new Server({ cleanupEmptyChildNamespaces: true });

function loadShapes(board) {
  return Array.from({ length: 500 }, (_, index) => ({
    id: `${board}#${index}`,
    x: index % 40,
    y: index % 25,
    color: 'black',
  }));
}

io.on('new_namespace', function openBoard(namespace) {
  const shapes = loadShapes(namespace.name);
  namespace.on('connection', (socket) => {
    socket.on('draw', (shape) => shapes.push(shape));
    socket.emit('board', { shapes: shapes.length });
  });
});
io.of(/^\/boards\/.+$/);

const app = express();
// Stands in for a browser that opens a board and then leaves.
app.post('/visits/:board', async (request, response) => {
  const socket = connect(`http://127.0.0.1:${server.address().port}/boards/${request.params.board}`, {
    transports: ['websocket'],
    forceNew: true,
    reconnection: false,
  });
  const [board] = await once(socket, 'board');
  setTimeout(() => socket.disconnect(), 15 * INTERVAL_MS);
  response.json(board);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
io.attach(server);
