/* workload {
  "label": "leak",
  "about": "A Segmenter and a date formatter are kept for each user",
  "traffic": [{"send": "GET /feeds/{id}", "perInterval": 8}],
  "expect": {"alerts": ["leak:native", "leak:external", "leak:heap"], "holder": "formatsByUser"}
} */
import express from 'express';

class Localiser {
  static formatsByUser = new Map();

  static for(user) {
    if (!this.formatsByUser.has(user))
      this.formatsByUser.set(user, {
        words: new Intl.Segmenter('en', { granularity: 'word' }),
        dates: new Intl.DateTimeFormat('en', {
          dateStyle: 'full',
          timeStyle: 'long',
          timeZone: 'Europe/Oslo',
        }),
      });
    return this.formatsByUser.get(user);
  }
}

const app = express();
app.get('/feeds/:id', (request, response) => {
  const { words, dates } = Localiser.for(request.params.id);
  response.json([...words.segment(dates.format(0))].length);
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
