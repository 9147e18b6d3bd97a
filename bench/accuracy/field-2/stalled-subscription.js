/* workload {
  "label": "leak",
  "about": "A subscriber stopped reading, and its iterator queues every event",
  "traffic": [{"send": "POST /events/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "pushQueue", "package": "graphql-subscriptions"}
} */
const express = require('express');
const { PubSub } = require('graphql-subscriptions');

const bus = new PubSub();
bus.asyncIterator('order').next();

const app = express();
app.post('/events/:id', express.json(), async (request, response) => {
  await bus.publish('order', request.body);
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
