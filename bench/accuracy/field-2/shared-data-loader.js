/* workload {
  "label": "leak",
  "about": "One DataLoader serves all requests, so its cache never empties",
  "traffic": [{"send": "POST /orders/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "_cacheMap", "package": "dataloader"}
} */
const DataLoader = require('dataloader');
const Koa = require('koa');
const { json } = require('node:stream/consumers');

function createServices() {
  const arriving = new Map();
  const orders = new DataLoader(async (ids) => ids.map((id) => arriving.get(id)));
  return {
    async accept(order) {
      arriving.set(order.id, order);
      const loaded = await orders.load(order.id);
      arriving.delete(order.id);
      return loaded;
    },
  };
}

const app = new Koa();
app.context.services = createServices();
app.use(async (context) => {
  const { id } = await context.services.accept(await json(context.req));
  context.body = { id };
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
