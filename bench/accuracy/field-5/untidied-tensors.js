/* workload {
  "label": "leak",
  "about": "Tensors are computed outside tidy(), so TensorFlow.js tracks them in its outermost scope, and its backend keeps their values",
  "package": "@tensorflow/tfjs-core@0.13.8",
  "report": "https://github.com/tensorflow/tfjs/issues/907",
  "traffic": [{ "send": "GET /scores/{100}", "perInterval": 10 }],
  "expect": {
    "alerts": ["leak:external", "leak:native"],
    "holder": "track|activeScope|scopeStack(\\W.*)?|(MathBackendCPU|DataStorage|backend)\\.data(\\.data)?",
    "site": "scoreVisitor in untidied-tensors\\.js|.* in @tensorflow/tfjs-core"
  }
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
app.get('/scores/:seed', (request, response) => response.json(scoreVisitor(Number(request.params.seed))));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
