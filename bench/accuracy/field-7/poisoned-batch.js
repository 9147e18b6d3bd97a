/* workload {
  "label": "leak",
  "about": "A batch that fails is put back at the head of the queue, and one row in it can never be inserted, so nothing behind it leaves",
  "traffic": [{ "send": "POST /events", "perInterval": 4, "bodyBytes": 60000, "shape": "varying" }],
  "expect": {
    "holder": "unsent(\\W.*)?",
    "site": "track in poisoned-batch\\.js|.* in body-parser"
  }
} */
const express = require('express');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);
const BATCH_SIZE = 20;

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

// Stands in for the warehouse, which refuses a whole batch for one bad row.
async function insertRows(rows) {
  if (rows.some((row) => !row.id)) throw new Error('The column "id" must not be null');
}

const shipper = new EventShipper();
shipper.track({ type: 'service-started' });
setInterval(() => shipper.flush(), INTERVAL_MS);

const app = express();
app.post('/events', express.json(), (request, response) => {
  shipper.track(request.body);
  response.sendStatus(202);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
