/* workload {
  "label": "healthy",
  "about": "A selector remembers its last 200 results",
  "traffic": [{"send": "GET /offers/{id}", "perInterval": 8}]
} */
import express from 'express';
import { createSelector, lruMemoize } from 'reselect';

const state = { prices: Array.from({ length: 150 }, (_, index) => ({ sku: `sku-${index}`, cents: index })) };

const selectOffers = createSelector(
  [({ prices }) => prices, (_, customer) => customer],
  (prices, customer) =>
    prices.map((price) => ({ ...price, customer, label: `${price.sku} for ${customer}` })),
  { memoize: lruMemoize, memoizeOptions: { maxSize: 200 }, argsMemoize: lruMemoize },
);

const app = express();
app.get('/offers/:id', (request, response) => response.json(selectOffers(state, request.params.id).length));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
