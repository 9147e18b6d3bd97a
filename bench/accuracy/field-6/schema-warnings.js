/* workload {
  "label": "leak",
  "about": "One map-schema instance normalizes every payload, and keeps a warning with the value of each field of the wrong type",
  "package": "map-schema@0.3.0",
  "report": "https://github.com/jonschlinkert/map-schema/issues/5",
  "traffic": [{ "send": "POST /surveys", "perInterval": 12, "bodyBytes": 20000 }],
  "expect": {
    "holder": "surveySchema|warnings(\\[\\*\\])?",
    "site": "normalizeSurvey in schema-warnings\\.js|.* in map-schema"
  }
} */
const express = require('express');
const Schema = require('map-schema');

// Older clients send the items as one string, and newer ones as an array.
const surveySchema = new Schema({ sortArrays: false })
  .field('id', 'string')
  .field('locale', 'string', { default: 'en' })
  .field('items', 'string');

function normalizeSurvey(payload) {
  const { id, locale } = surveySchema.normalize(payload);
  return { id, locale };
}

const app = express();
app.post('/surveys', express.json(), (request, response) => response.json(normalizeSurvey(request.body)));
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
