/* workload {
  "label": "healthy",
  "about": "A PDFKit document measures parcel labels and is replaced every 25 intervals, with its cache of layouts",
  "traffic": [{ "send": "POST /labels", "perInterval": 3, "bodyBytes": 4000 }]
} */
const { randomBytes } = require('node:crypto');
const express = require('express');
const PDFDocument = require('pdfkit');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);
const FONT = require.resolve('dejavu-fonts-ttf/ttf/DejaVuSansMono.ttf');
const LABEL_POINTS = 200;

// This document is only used to measure text.
const makeRuler = () => new PDFDocument({ font: FONT }).fontSize(10);
let ruler = makeRuler();
setInterval(() => {
  ruler = makeRuler();
}, 25 * INTERVAL_MS);

function fitLabel({ sku }) {
  const text = `${sku} ${randomBytes(10).toString('hex').toUpperCase()}`;
  return { text, fontSize: Math.min(10, (10 * LABEL_POINTS) / ruler.widthOfString(text)) };
}

const app = express();
app.post('/labels', express.json(), (request, response) => response.json(request.body.items.map(fitLabel)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
