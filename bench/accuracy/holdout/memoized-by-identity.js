/* workload {
  "label": "leak",
  "about": "A memoized function is given a new options object each time, so its cache never hits; beside one that does",
  "traffic": [
    { "send": "GET /rooms/{200}/calendar", "perInterval": 7, "shape": "bursty" },
    { "send": "GET /rooms/{200}", "perInterval": 3 }
  ],
  "expect": { "holder": "results", "site": "(buildCalendar|priceNight|memoized) in memoized-by-identity\\.js" }
} */
const express = require('express');

const DAY_MS = 86_400_000;

function memoize(compute) {
  const results = new Map();
  return function memoized(argument) {
    if (!results.has(argument)) results.set(argument, compute(argument));
    return results.get(argument);
  };
}

function priceNight(room, date) {
  const weekend = date.getUTCDay() >= 5;
  return { date: date.toISOString(), cents: room.cents + (weekend ? 2500 : 0), minNights: weekend ? 2 : 1 };
}

function buildCalendar({ roomId, days }) {
  const nights = [];
  for (let day = 0; day < days; day++)
    nights.push(priceNight(findRoom(roomId), new Date(Date.now() + day * DAY_MS)));
  return nights;
}

const findRoom = memoize((id) => ({ id, name: `Room ${id}`, cents: 8000 + 25 * id }));
const calendarFor = memoize(buildCalendar);

const app = express();
app.get('/rooms/:id', (request, response) => response.json(findRoom(Number(request.params.id))));
app.get('/rooms/:id/calendar', (request, response) => {
  response.json(calendarFor({ roomId: Number(request.params.id), days: 120 }));
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
