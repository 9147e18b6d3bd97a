/* workload {
  "label": "healthy",
  "about": "A DataLoader is made for each request, under traffic that comes in bursts",
  "traffic": [{"send": "POST /orders/{id}", "perInterval": 12, "bodyBytes": 10000, "shape": "bursty"}]
} */
const DataLoader = require('dataloader');
const Koa = require('koa');
const { json } = require('node:stream/consumers');

const app = new Koa();
app.use(async (context) => {
  const { items } = await json(context.req);
  const prices = new DataLoader(async (skus) => skus.map((sku) => ({ sku, cents: sku.length })));
  context.body = await prices.loadMany(items.map(({ sku }) => sku));
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
