/* workload {
  "label": "leak",
  "about": "An importer that only its own running method refers to keeps every batch for a final summary",
  "traffic": [{"send": "stdin", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "imported", "site": "(run|store) in running-importer\\.js"}
} */
const { createInterface } = require('node:readline');

class Importer {
  imported = [];

  async run(input) {
    for await (const line of createInterface({ input })) await this.store(JSON.parse(line));
    return this.imported.length;
  }

  async store(batch) {
    await new Promise((resolve) => setImmediate(resolve));
    this.imported.push(batch);
  }
}

new Importer().run(process.stdin);
console.log('ready');
