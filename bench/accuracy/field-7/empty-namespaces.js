/* workload {
  "label": "leak",
  "about": "Each whiteboard has a dynamic Socket.IO namespace, which by default stays, with the board's shapes, after its last client has left",
  "package": "socket.io@4.8.1",
  "report": "https://github.com/socketio/socket.io/pull/4602",
  "traffic": [{ "send": "POST /visits/{id}", "perInterval": 3 }],
  "expect": {
    "holder": "_nsps(\\W.*)?|(parentNsps|parentNamespacesFromRegExp)\\W.*children(\\W.*)?|(?<![mM]odule\\.)children(\\W.*)?",
    "package": "socket.io",
    "site": "(loadShapes|openBoard|\\(anonymous\\)) in empty-namespaces\\.js|.* in socket\\.io(-adapter)?"
  }
} */
const { once } = require('node:events');
const express = require('express');
const { Server } = require('socket.io');
const { io: connect } = require('socket.io-client');

const io = new Server();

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
  socket.disconnect();
  response.json(board);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
io.attach(server);
