const { Server } = require('node:http');
const { AppRunner } = require('@solid/community-server');

// The server has no setting for its address, and would listen on every interface.
const { listen } = Server.prototype;
Server.prototype.listen = function listenOnLoopback(port) {
  return listen.call(this, port, '127.0.0.1');
};

if (process.argv.includes('--statistics')) require('./write-statistics.js');

const port = Number(process.env.PORT);
new AppRunner().run({ shorthand: { port, baseUrl: `http://127.0.0.1:${port}/`, loggingLevel: 'warn' } });
