/* workload {
  "label": "leak",
  "about": "A tool's Zod schema is built for each call, and describe() puts its parts in a global registry that holds them strongly",
  "package": "zod@3.25.76",
  "report": "https://github.com/mastra-ai/mastra/issues/18469",
  "traffic": [{ "send": "POST /tools/reorder", "perInterval": 5, "bodyBytes": 500 }],
  "expect": {
    "holder": "globalRegistry|(globalRegistry|ZodRegistry|\\$ZodRegistry)\\._map(\\[\\*\\])?|_map",
    "site": "reorderTool in described-schemas\\.js|.* in zod"
  }
} */
const express = require('express');
const { z } = require('zod/v4');

function reorderTool(maxQuantity) {
  const item = z.object({
    sku: z.string().describe('The product to order again'),
    quantity: z.number().max(maxQuantity).describe('How many to order'),
  });
  return z
    .object({ id: z.string().describe('The earlier order'), items: z.array(item) })
    .describe('Orders products again');
}

const app = express();
app.post('/tools/reorder', express.json(), (request, response) => {
  const { success } = reorderTool(Number(request.query.limit ?? 10)).safeParse(request.body);
  response.json({ success });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
