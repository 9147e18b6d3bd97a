/* workload {
  "label": "leak",
  "about": "Mapbox's SDK lists each request as under way and only an abort takes it off, so every answer stays",
  "package": "@mapbox/mapbox-sdk@0.11.0",
  "report": "https://github.com/mapbox/mapbox-sdk-js/issues/396",
  "traffic": [{ "send": "GET /deliveries/{500}/route", "perInterval": 3 }],
  "upstreamBytes": 55000,
  "expect": {
    "alerts": ["leak:heap"],
    "holder": "requestsUnderway(\\W.*)?",
    "package": "@mapbox/mapbox-sdk",
    "site": "findRoute in finished-directions\\.js|.* in (@mapbox/mapbox-sdk|got)"
  }
} */
const directionsService = require('@mapbox/mapbox-sdk/services/directions');
const express = require('express');

const DEPOT = [13.38, 52.51];
// The SDK reads the account's name from its token, so this stand-in has the same form.
const accessToken = `pk.${Buffer.from('{"u":"dispatch","a":"none"}').toString('base64')}.unsigned`;
const directions = directionsService({ accessToken, origin: process.env.UPSTREAM_URL });

async function findRoute(stop) {
  const waypoints = [DEPOT, [13 + stop / 1000, 52.4]].map((coordinates) => ({ coordinates }));
  const { body } = await directions.getDirections({ profile: 'driving', steps: true, waypoints }).send();
  return { steps: body.items.length };
}

const app = express();
app.get('/deliveries/:stop/route', async (request, response) =>
  response.json(await findRoute(Number(request.params.stop))),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
