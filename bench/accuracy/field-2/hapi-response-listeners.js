/* workload {
  "label": "leak",
  "about": "A hapi handler adds a server-wide listener for its own response, and never removes it",
  "traffic": [{"send": "POST /events/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "handlers", "package": "@hapi/podium"}
} */
const Hapi = require('@hapi/hapi');

const server = Hapi.server({ host: '127.0.0.1', port: 0 });
server.route({
  method: 'POST',
  path: '/events/{id}',
  handler({ payload, params }) {
    server.events.on('stop', () => console.log(`unsent: ${payload.id}`));
    return { id: params.id };
  },
});
server.start().then(() => console.log(`ready on port ${server.info.port}`));
