/* workload {
  "label": "healthy",
  "about": "Batches are put back while the warehouse is locked, 15 intervals in every 40, and the queue drains afterwards",
  "traffic": [{ "send": "POST /events", "perInterval": 4, "bodyBytes": 60000 }]
} */
const express = require('express');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);
const BATCH_SIZE = 40;

class EventShipper {
  unsent = [];

  track(event) {
    this.unsent.push({ ...event, receivedAt: new Date() });
  }

  async flush() {
    const batch = this.unsent.splice(0, BATCH_SIZE);
    try {
      await insertRows(batch);
    } catch {
      this.unsent.unshift(...batch);
    }
  }
}

const startedAt = Date.now();

// Stands in for the warehouse, which is closed for loading during 15 intervals of every 40.
async function insertRows() {
  if (((Date.now() - startedAt) / INTERVAL_MS) % 40 < 15) throw new Error('The table is locked');
}

const shipper = new EventShipper();
setInterval(() => shipper.flush(), INTERVAL_MS);

const app = express();
app.post('/events', express.json(), (request, response) => {
  shipper.track(request.body);
  response.sendStatus(202);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
