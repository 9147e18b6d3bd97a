/* workload {
  "label": "leak",
  "about": "Cache writes are not awaited and may retry for ever, so ioredis queues them all once Redis has gone",
  "package": "ioredis@5.4.1",
  "report": "https://github.com/redis/ioredis/issues/76",
  "traffic": [
    { "send": "PUT /drafts/{300}", "perInterval": 12, "bodyBytes": 14000 },
    { "send": "POST /outage", "perInterval": 1, "from": 70, "to": 72 }
  ],
  "startsAt": 70,
  "intervals": 270,
  "expect": {
    "holder": "offlineQueue(\\._list)?",
    "package": "denque",
    "site": "save in app\\.js|.* in ioredis"
  }
} */
const express = require('express');
const Redis = require('ioredis');
const { startRedisStandIn } = require('./redis-stand-in.js');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

class DraftCache {
  constructor(redis) {
    this.redis = redis;
  }

  // The cache is best effort, so a reply never waits for it.
  save(id, draft) {
    this.redis.set(`draft:${id}`, JSON.stringify(draft), 'EX', 3600).catch(() => {});
  }
}

startRedisStandIn().then((standIn) => {
  const redis = new Redis({
    host: '127.0.0.1',
    port: standIn.port,
    // The job queue shares these options, and insists on this one.
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => Math.min(attempt, 4) * INTERVAL_MS,
  });
  redis.on('error', (error) => console.error(`redis: ${error.message}`));
  const drafts = new DraftCache(redis);

  const app = express();
  app.put('/drafts/:id', express.json(), (request, response) => {
    drafts.save(request.params.id, request.body);
    response.json({ lines: request.body.items.length });
  });
  app.post('/outage', (request, response) => {
    standIn.fail();
    response.end();
  });
  const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
});
