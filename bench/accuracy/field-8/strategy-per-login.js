/* workload {
  "label": "leak",
  "about": "Each login registers a Passport strategy with its tenant's settings under a new name, so that logins do not mix, and none is removed",
  "traffic": [{ "send": "GET /tenants/{20}/login", "perInterval": 4 }],
  "upstreamBytes": 60000,
  "expect": {
    "holder": "(_strategies|passport)(\\W.*)?",
    "package": "passport",
    "site": "(logIn|loadTenant) in strategy-per-login\\.js|(parseJSONFromBytes|json) in node.*"
  }
} */
const { randomUUID } = require('node:crypto');
const express = require('express');
const passport = require('passport');
const { Strategy } = require('passport-custom');

async function loadTenant(id) {
  const answer = await fetch(`${process.env.UPSTREAM_URL}/tenants/${id}`);
  return answer.json();
}

async function logIn(request, response, next) {
  const tenant = await loadTenant(request.params.tenant);
  const name = `sso-${randomUUID()}`;
  passport.use(
    name,
    new Strategy((attempt, done) => done(null, { tenant: tenant.id, grants: tenant.items.length })),
  );
  passport.authenticate(name, { session: false })(request, response, next);
}

const app = express();
app.get('/tenants/:tenant/login', logIn, ({ user }, response) => response.json(user));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
