/* workload {
  "label": "leak",
  "about": "A plugin is added to a shared parser at each render",
  "traffic": [{"send": "POST /notes/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "__rules__|__cache__(\\[.*\\])?", "package": "markdown-it"}
} */
const express = require('express');
const markdown = require('markdown-it')();

function render(order) {
  markdown.use((parser) => parser.core.ruler.push('order', ({ env }) => void (env.orderId ??= order.id)));
  return markdown.render(`# Order ${order.id}`);
}

const app = express();
app.post('/notes/:id', express.json(), (request, response) => response.send(render(request.body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
