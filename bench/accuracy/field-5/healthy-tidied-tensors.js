/* workload {
  "label": "healthy",
  "about": "Tensors are computed inside tidy(), so their typed arrays are garbage at once",
  "traffic": [{ "send": "GET /scores/{100}", "perInterval": 10 }]
} */
const tf = require('@tensorflow/tfjs-core');
const express = require('express');

const FEATURES = 4000;
tf.setBackend('cpu');

function scoreVisitor(seed) {
  const features = tf.tensor1d(new Float32Array(FEATURES).fill(seed));
  return features.square().dataSync()[0];
}

const app = express();
app.get('/scores/:seed', (request, response) =>
  response.json(tf.tidy(() => scoreVisitor(Number(request.params.seed)))),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
