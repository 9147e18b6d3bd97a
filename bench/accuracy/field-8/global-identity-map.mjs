/* workload {
  "label": "leak",
  "about": "A worker runs each transaction from MikroORM's global entity manager, whose identity map takes over every entity that was loaded",
  "package": "@mikro-orm/core@6.6.16",
  "report": "https://github.com/mikro-orm/mikro-orm/issues/5308",
  "traffic": [{ "send": "POST /reviews", "perInterval": 3 }],
  "expect": {
    "holder": "(identityMap|unitOfWork|registry|orm\\.em)(\\W.*)?",
    "package": "@mikro-orm/core",
    "site": "reviewNextContracts in global-identity-map\\.mjs|.* in (@mikro-orm/\\w+|libsql|knex)"
  }
} */
import { EntitySchema, MikroORM } from '@mikro-orm/libsql';
import express from 'express';

const Contract = new EntitySchema({
  name: 'Contract',
  properties: { id: { type: 'number', primary: true }, terms: { type: 'text' } },
});

const orm = await MikroORM.init({ dbName: ':memory:', entities: [Contract], allowGlobalContext: true });

// Stands in for a large table.
await orm.em.execute(
  'create table contract (id integer primary key, terms text as (id || hex(zeroblob(10000))))',
);
await orm.em.execute(
  'insert into contract (id) with recursive n(i) as (select 1 union all select i + 1 from n limit 50000) select i from n',
);

let lastReviewed = 0;

function reviewNextContracts() {
  return orm.em.transactional(
    async (em) => {
      const contracts = await em.find(
        Contract,
        { id: { $gt: lastReviewed } },
        { orderBy: { id: 'asc' }, limit: 5 },
      );
      lastReviewed = contracts.at(-1)?.id ?? lastReviewed;
      return contracts.filter(({ terms }) => terms.includes('auto-renew')).map(({ id }) => id);
    },
    { clear: true },
  );
}

const app = express();
app.post('/reviews', async (request, response) => response.json({ flagged: await reviewNextContracts() }));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
