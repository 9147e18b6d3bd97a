/* workload {
  "label": "leak",
  "about": "node-cache keeps entries for ever by default, here behind Polka",
  "traffic": [{"send": "POST /profiles/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "(cache|profiles)\\.data", "package": "node-cache"}
} */
const { json } = require('node:stream/consumers');
const NodeCache = require('node-cache');
const polka = require('polka');

function profileRoutes() {
  const profiles = new NodeCache();
  return polka().post('/:id', async (request, response) => {
    profiles.set(request.params.id, await json(request));
    response.end();
  });
}

const { server } = polka().use('/profiles', profileRoutes()).listen(0, '127.0.0.1');
server.on('listening', () => console.log(`ready on port ${server.address().port}`));
