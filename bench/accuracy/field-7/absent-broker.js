/* workload {
  "label": "leak",
  "about": "Events are published whether or not the broker is there, and MQTT.js queues even those of QoS 0 without limit",
  "package": "mqtt@5.10.3",
  "report": "https://github.com/reelyactive/pareto-anywhere/issues/11",
  "traffic": [{ "send": "POST /scans", "perInterval": 6, "bodyBytes": 40000 }],
  "expect": {
    "holder": "queue(\\W.*)?",
    "package": "mqtt",
    "site": "publishScan in absent-broker\\.js|.* in mqtt"
  }
} */
const net = require('node:net');
const express = require('express');
const mqtt = require('mqtt');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

let client;

function publishScan(scan) {
  client.publish(`warehouse/scans/${scan.id}`, JSON.stringify({ ...scan, at: Date.now() }));
}

const app = express();
app.post('/scans', express.json(), (request, response) => {
  publishScan(request.body);
  response.sendStatus(202);
});

// Stands in for a load balancer with no broker behind it.
const balancer = net.createServer((socket) => socket.destroy());
balancer.listen(0, '127.0.0.1', () => {
  client = mqtt.connect(`mqtt://127.0.0.1:${balancer.address().port}`, { reconnectPeriod: 5 * INTERVAL_MS });
  client.on('error', () => {});
  const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
});
