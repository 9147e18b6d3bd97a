// A closed-loop HTTP client that costs far less than the server, so that the server is always busy.
const { once } = require('node:events');
const net = require('node:net');

const CONNECTIONS = 8;
const END_OF_BODY = ']}';

async function connect(port) {
  const sockets = Array.from({ length: CONNECTIONS }, () =>
    net.connect({ port, host: '127.0.0.1', noDelay: true }),
  );
  await Promise.all(sockets.map((socket) => once(socket.setEncoding('latin1'), 'connect')));
  let id = 1_000_000;

  const drive = (socket, endMs, latenciesMs) =>
    new Promise((resolve) => {
      let sentMs;
      const send = () => {
        sentMs = performance.now();
        if (sentMs < endMs)
          return void socket.write(`GET /orders/${id++} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n`);
        socket.off('data', receive);
        resolve();
      };
      const receive = (text) => {
        if (!text.endsWith(END_OF_BODY)) return;
        latenciesMs.push(performance.now() - sentMs);
        send();
      };
      socket.on('data', receive);
      send();
    });

  return {
    /** Sends requests for this long, and returns the latency of each. */
    async run(durationMs) {
      const [endMs, latenciesMs] = [performance.now() + durationMs, []];
      await Promise.all(sockets.map((socket) => drive(socket, endMs, latenciesMs)));
      return latenciesMs;
    },
    close: () => sockets.forEach((socket) => socket.destroy()),
  };
}

module.exports = { connect };
