/* workload {
  "label": "leak",
  "about": "Each page gets an i18next instance, whose HTTP backend starts an hourly reload timer that keeps the instance and its texts",
  "package": "i18next-http-backend@2.6.1",
  "report": "https://github.com/i18next/i18next-http-backend/issues/150",
  "upstreamBytes": 24000,
  "traffic": [{ "send": "GET /pages/{50}", "perInterval": 4 }],
  "expect": {
    "alerts": ["leak:heap", "leak:timers"],
    "holder": "setInterval\\(.*\\)|timers",
    "package": "node",
    "site": "translatorFor in i18next-reload-timers\\.js|.* in i18next(-http-backend)?"
  }
} */
const express = require('express');
const i18next = require('i18next');
const HttpBackend = require('i18next-http-backend');

function translatorFor(language) {
  const backend = { loadPath: `${process.env.UPSTREAM_URL}/locales/{{lng}}.json` };
  return i18next.createInstance().use(HttpBackend).init({ lng: language, fallbackLng: false, backend });
}

const app = express();
app.get('/pages/:number', async (request, response) => {
  const translate = await translatorFor('fr');
  response.send(translate(`items.${request.params.number}.note`));
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
