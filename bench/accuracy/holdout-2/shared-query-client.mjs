/* workload {
  "label": "leak",
  "about": "A data layer written for browsers shares one QueryClient, which on a server never collects its queries",
  "package": "@tanstack/query-core@5.90.2",
  "report": "https://github.com/sourcebot-dev/sourcebot/pull/1575",
  "traffic": [
    { "send": "GET /trips/{id}", "perInterval": 14, "shape": "daily" },
    { "send": "GET /stations", "perInterval": 4 }
  ],
  "intervals": 280,
  "expect": {
    "holder": "#queries",
    "site": "(fetchTrip|toStop|\\(anonymous\\)) in shared-query-client\\.mjs|.* in @tanstack/query-core"
  }
} */
import { serve } from '@hono/node-server';
import { QueryClient } from '@tanstack/query-core';
import { Hono } from 'hono';

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

const toStop = (tripId, index) => ({
  id: `${tripId}/${index}`,
  station: `Station ${index}`,
  arrives: new Date(Date.now() + index * 240_000).toISOString(),
  platform: 1 + (index % 9),
});

const api = {
  async fetchStations() {
    return Array.from({ length: 200 }, (_, index) => `Station ${index}`);
  },
  async fetchTrip(id) {
    return { id, stops: Array.from({ length: 60 }, (_, index) => toStop(id, index)) };
  },
};

function createLoaders(queryClient) {
  return {
    stations: () => queryClient.fetchQuery({ queryKey: ['stations'], queryFn: api.fetchStations }),
    trip: (id) => queryClient.fetchQuery({ queryKey: ['trip', id], queryFn: () => api.fetchTrip(id) }),
  };
}

const loaders = createLoaders(
  new QueryClient({ defaultOptions: { queries: { staleTime: 5 * INTERVAL_MS } } }),
);

const app = new Hono();
app.get('/stations', async (context) => context.json(await loaders.stations()));
app.get('/trips/:id', async (context) => context.json(await loaders.trip(context.req.param('id'))));
serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) =>
  console.log(`ready on port ${port}`),
);
