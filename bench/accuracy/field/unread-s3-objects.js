/* workload {
  "label": "leak",
  "about": "GetObject is sent for its metadata alone, so each unread body keeps its socket; the limit of sockets was raised to stop the hangs",
  "package": "@aws-sdk/client-s3@3.637.0",
  "report": "https://github.com/aws/aws-sdk-js-v3/issues/6691",
  "upstreamBytes": 100000,
  "traffic": [{ "send": "GET /files/{id}/size", "perInterval": 2 }],
  "expect": {
    "alerts": ["leak:sockets", "leak:descriptors", "leak:external", "leak:heap"],
    "holder": "[sS]ockets(\\[\\*\\]|\\..+)?",
    "package": ["node", "@smithy/node-http-handler"],
    "site": "sizeOf in unread-s3-objects\\.js|.* in @(aws-sdk|smithy)/.*"
  }
} */
const { GetObjectCommand, S3Client } = require('@aws-sdk/client-s3');
const express = require('express');

// With these given, the SDK looks up no credentials, region or defaults of its own.
const s3 = new S3Client({
  endpoint: process.env.UPSTREAM_URL,
  forcePathStyle: true,
  region: 'local',
  defaultsMode: 'standard',
  credentials: { accessKeyId: 'mock', secretAccessKey: 'mock' },
  requestHandler: { httpAgent: { maxSockets: 5000 } },
});

async function sizeOf(key) {
  const { ContentLength } = await s3.send(new GetObjectCommand({ Bucket: 'files', Key: key }));
  return ContentLength;
}

const app = express();
app.get('/files/:key/size', async (request, response) => {
  response.json({ bytes: await sizeOf(request.params.key) });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
