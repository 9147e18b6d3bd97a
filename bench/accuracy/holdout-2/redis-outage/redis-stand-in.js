// Answers OK to every command until fail(), then hangs up on everyone, as a proxy with no backend does.
const { once } = require('node:events');
const net = require('node:net');
const { createInterface } = require('node:readline');

async function startRedisStandIn() {
  let failed = false;
  const server = net.createServer((socket) => {
    createInterface({ input: socket })
      .on('error', () => socket.destroy())
      .on('line', (line) => {
        if (failed) socket.destroy();
        else if (line.startsWith('*')) socket.write('+OK\r\n');
      });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { port: server.address().port, fail: () => (failed = true) };
}

module.exports = { startRedisStandIn };
