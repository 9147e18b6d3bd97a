/* workload {
  "label": "leak",
  "about": "Each WebSocket connection subscribes to a feed, and nothing unsubscribes when it closes",
  "traffic": [{"send": "stdin", "perInterval": 4, "bodyBytes": 12000}],
  "expect": {"holder": "_events\\.price|listeners\\(.price.\\)"}
} */
const { EventEmitter } = require('node:events');
const { createInterface } = require('node:readline');
const { WebSocket, WebSocketServer } = require('ws');

const feed = new EventEmitter().setMaxListeners(0);
const sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () => console.log('ready'));
sockets.on('connection', (socket) =>
  socket.once('message', (text) => {
    const filter = JSON.parse(text);
    feed.on('price', (price) => price.id === filter.id && socket.send(JSON.stringify(price)));
    socket.close();
  }),
);

// The visitors.
createInterface({ input: process.stdin }).on('line', (line) => {
  const client = new WebSocket(`ws://127.0.0.1:${sockets.address().port}`);
  client.on('open', () => client.send(line));
});
