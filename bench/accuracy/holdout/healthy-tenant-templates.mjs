/* workload {
  "label": "healthy",
  "about": "Handlebars is imported on first use, and each of 30 tenants' templates is compiled when first asked for",
  "traffic": [
    { "send": "GET /health", "perInterval": 2 },
    { "send": "POST /tenants/{30}/receipts", "perInterval": 6, "bodyBytes": 1500, "shape": "varying", "from": 10 }
  ]
} */
import Fastify from 'fastify';

const templates = new Map();

async function compileReceipt(tenant) {
  const { default: Handlebars } = await import('handlebars');
  const terms = Array.from({ length: 12 }, (_, n) => `<p>Term ${n} of shop ${tenant}, for order {{id}}.</p>`);
  return Handlebars.compile(`<h1>Shop ${tenant}</h1>
    <table>{{#each items}}<tr><td>{{sku}}{{#if note}} ({{note}}){{/if}}<td>{{quantity}}<td>{{cents}}{{/each}}</table>
    ${terms.join('\n')}`);
}

const params = { type: 'object', properties: { tenant: { type: 'integer', minimum: 0, maximum: 29 } } };

const app = Fastify();
app.get('/health', async () => ({ up: true }));
app.post('/tenants/:tenant/receipts', { schema: { params } }, async (request) => {
  const { tenant } = request.params;
  if (!templates.has(tenant)) templates.set(tenant, compileReceipt(tenant));
  return (await templates.get(tenant))(request.body);
});

await app.listen({ port: 0, host: '127.0.0.1' });
console.log(`ready on port ${app.server.address().port}`);
