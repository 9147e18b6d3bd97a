/* workload {
  "label": "leak",
  "about": "An RTK Query endpoint is initiated for each order and never unsubscribed from, so its cache entry never counts as unused",
  "package": "@reduxjs/toolkit@2.2.7",
  "report": "https://github.com/meshery/meshery/pull/21755",
  "traffic": [{ "send": "GET /orders/{id}", "perInterval": 2 }],
  "upstreamBytes": 130000,
  "expect": {
    "holder": "(queries|subscriptions|currentSubscriptions|previousSubscriptions)(\\W.*)?|currentState(\\.api)?",
    "package": ["@reduxjs/toolkit", "redux", "immer"],
    "site": "loadOrder in subscribed-queries\\.js|.* in (@reduxjs/toolkit|immer)"
  }
} */
const { configureStore } = require('@reduxjs/toolkit');
const { createApi, fetchBaseQuery } = require('@reduxjs/toolkit/query');
const express = require('express');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

const api = createApi({
  baseQuery: fetchBaseQuery({ baseUrl: process.env.UPSTREAM_URL }),
  keepUnusedDataFor: (20 * INTERVAL_MS) / 1000,
  endpoints: (build) => ({ order: build.query({ query: (id) => `/orders/${id}` }) }),
});
const store = configureStore({
  reducer: { [api.reducerPath]: api.reducer },
  middleware: (defaults) =>
    defaults({ immutableCheck: false, serializableCheck: false }).concat(api.middleware),
});

async function loadOrder(id) {
  const query = store.dispatch(api.endpoints.order.initiate(id));
  return await query.unwrap();
}

const app = express();
app.get('/orders/:id', async (request, response) => {
  const { items } = await loadOrder(request.params.id);
  response.json({ lines: items.length });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
