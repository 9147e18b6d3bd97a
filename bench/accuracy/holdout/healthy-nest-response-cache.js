/* workload {
  "label": "healthy",
  "about": "NestJS with responses in an LRU cache that fills early on, and whose stale entries stay until they are evicted",
  "traffic": [
    { "send": "GET /timetables/{20000}", "perInterval": 5 },
    { "send": "GET /timetables/{20000}", "perInterval": 3, "shape": "daily" }
  ]
} */
require('reflect-metadata');
const { Controller, Get, Module, Param } = require('@nestjs/common');
const { NestFactory } = require('@nestjs/core');
const { LRUCache } = require('lru-cache');
const { of, tap } = require('rxjs');

class ResponseCache {
  responses = new LRUCache({ max: 190, ttl: 15 * Number(process.env.INTERVAL_MS) });

  intercept(context, next) {
    const { url } = context.switchToHttp().getRequest();
    const cached = this.responses.get(url);
    return cached ? of(cached) : next.handle().pipe(tap((body) => this.responses.set(url, body)));
  }
}

class Timetables {
  find(stop) {
    return Array.from({ length: 150 }, (_, trip) => ({
      trip: `${stop}-${trip}`,
      minute: 300 + 7 * trip,
      via: [trip % 9, trip % 13, trip % 21],
    }));
  }
}

class Transit {}

// What TypeScript's decorators compile to.
Param('stop')(Timetables.prototype, 'find', 0);
Get(':stop')(Timetables.prototype, 'find', Object.getOwnPropertyDescriptor(Timetables.prototype, 'find'));
Controller('timetables')(Timetables);
Module({ controllers: [Timetables] })(Transit);

NestFactory.create(Transit, { logger: ['error'] }).then(async (app) => {
  app.useGlobalInterceptors(new ResponseCache());
  const server = await app.listen(0, '127.0.0.1');
  console.log(`ready on port ${server.address().port}`);
});
