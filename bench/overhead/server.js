// node server.js FRAMEWORK VARIANT: a small JSON route. Each message from the parent is answered with its counters.
const { need, VARIANTS } = require('./variants');

const [framework, variant] = process.argv.slice(2);
const { guardian } = VARIANTS[variant](need);

const order = (id) => ({
  id,
  items: Array.from({ length: 10 }, (_, index) => ({
    sku: `${id}-${index}`,
    quantity: index,
    cents: 199 * index,
  })),
});

if (framework === 'Express') {
  const app = need('express')().get('/orders/:id', (request, response) =>
    response.json(order(request.params.id)),
  );
  const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
  server.keepAliveTimeout = 0;
} else {
  const app = need('fastify')().get('/orders/:id', async (request) => order(request.params.id));
  app.listen({ port: 0, host: '127.0.0.1' }).then(() => process.send(app.server.address().port));
}

process.on('message', (question) => {
  const { user, system } = process.cpuUsage();
  process.send({
    cpuMs: (user + system) / 1000,
    report: question === 'report' ? guardian?.getReport() : undefined,
  });
});
process.on('disconnect', () => process.exit());
