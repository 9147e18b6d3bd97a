/* workload {
  "label": "leak",
  "about": "Koa destroys a relayed node-fetch body when its client leaves, which does not close the connection to the source",
  "package": "koa@2.15.3",
  "report": "https://github.com/koajs/koa/issues/1834",
  "traffic": [{ "send": "POST /listeners", "perInterval": 2 }],
  "expect": {
    "alerts": ["leak:sockets", "leak:descriptors"],
    "holder": "([aA]gent\\.)?sockets(\\W.*)?",
    "type": "Socket|TCP",
    "package": ["node", "node-fetch"],
    "site": "relayEpisode in abandoned-relays\\.js|.* in node-fetch"
  }
} */
const http = require('node:http');
const Koa = require('koa');
const fetch = require('node-fetch');

const FIRST_PART = Buffer.alloc(8192);

// Stands in for the media store, which has sent only the start of an episode when the listener leaves.
const store = http.createServer((request, response) => {
  response.writeHead(200, { 'content-type': 'audio/mpeg', 'content-length': 40_000_000 }).write(FIRST_PART);
});
const agent = new http.Agent({ keepAlive: true });

async function relayEpisode(context) {
  const episode = await fetch(`http://127.0.0.1:${store.address().port}${context.path}`, { agent });
  context.type = episode.headers.get('content-type');
  context.body = episode.body;
}

// Stands in for a listener who skips the episode.
async function skipEpisode(context) {
  await new Promise((resolve, reject) => {
    http
      .get(`http://127.0.0.1:${context.socket.localPort}/episodes/1`, { agent: false }, (audio) => {
        audio.destroy();
        resolve();
      })
      .on('error', reject);
  });
  context.status = 204;
}

const app = new Koa();
app.silent = true;
app.use((context) => (context.method === 'POST' ? skipEpisode(context) : relayEpisode(context)));
store.listen(0, '127.0.0.1', () => {
  const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
});
