/* workload {
  "label": "leak",
  "about": "A memory rate limiter with a duration of 0 never forgets a key",
  "traffic": [{"send": "GET /search/{id}", "perInterval": 200}],
  "expect": {"holder": "_memoryStorage\\._storage", "package": "rate-limiter-flexible"}
} */
const express = require('express');
const { RateLimiterMemory } = require('rate-limiter-flexible');

const limiter = new RateLimiterMemory({ points: 100, duration: 0 });
const tokenOf = (id) => Buffer.from(`${id}`.padEnd(300, '.')).toString('base64');

const app = express();
app.get('/search/:id', async (request, response) => {
  response.json((await limiter.consume(tokenOf(request.params.id))).remainingPoints);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
