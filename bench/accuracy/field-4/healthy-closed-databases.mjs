/* workload {
  "label": "healthy",
  "about": "A sql.js database is opened from an image for each lookup, and closed 20 intervals later",
  "traffic": [{ "send": "GET /prices/{200}", "perInterval": 6 }]
} */
import express from 'express';
import initSqlJs from 'sql.js';

const { Database } = await initSqlJs();

function buildPriceList() {
  const database = new Database();
  database.run('CREATE TABLE prices (id INTEGER PRIMARY KEY, name TEXT)');
  for (let id = 0; id < 200; id++) database.run('INSERT INTO prices VALUES (?, hex(randomblob(80)))', [id]);
  const image = database.export();
  database.close();
  return image;
}

const priceList = buildPriceList();

function lookUp(id) {
  const database = new Database(priceList.slice());
  setTimeout(() => database.close(), 20 * process.env.INTERVAL_MS);
  return database.exec('SELECT name FROM prices WHERE id = ?', [id])[0].values;
}

const app = express();
app.get('/prices/:id', (request, response) => response.json(lookUp(Number(request.params.id))));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
