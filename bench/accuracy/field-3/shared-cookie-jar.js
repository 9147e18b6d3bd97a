/* workload {
  "label": "leak",
  "about": "A crawler has one cookie jar for every site that it has ever visited",
  "traffic": [{"send": "GET /crawl/{id}", "perInterval": 20}],
  "expect": {"holder": "store\\.idx", "package": "tough-cookie"}
} */
const { randomBytes } = require('node:crypto');
const express = require('express');
const { CookieJar } = require('tough-cookie');

class Crawler {
  #jar = new CookieJar();

  async visit(site) {
    for (const name of ['session', 'consent', 'tracking'])
      await this.#jar.setCookie(
        `${name}=${randomBytes(700).toString('hex')}`,
        `https://${site}.example.com/`,
      );
  }
}

const crawler = new Crawler();
const app = express();
app.get('/crawl/:id', async (request, response) =>
  response.json(await crawler.visit(`site-${request.params.id}`)),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
