/* workload {
  "label": "leak",
  "about": "Each user's reminder is stopped and replaced, but node-cron keeps stopped tasks on a global",
  "package": "node-cron@3.0.3",
  "report": "https://github.com/node-cron/node-cron/issues/348",
  "traffic": [{ "send": "PUT /reminders/{20}", "perInterval": 10, "bodyBytes": 4000, "shape": "daily" }],
  "intervals": 280,
  "expect": { "holder": "scheduledTasks", "site": ".* in node-cron" }
} */
const fastify = require('fastify');
const cron = require('node-cron');

const reminders = new Map();
const remind = (user, items) => console.log(`${user} has ${items.length} items waiting`);

const app = fastify();
app.put('/reminders/:user', async ({ params: { user }, body: { items } }) => {
  reminders.get(user)?.stop();
  reminders.set(
    user,
    cron.schedule('0 9 1 1 *', () => remind(user, items)),
  );
  return { scheduled: true };
});

app.listen({ port: 0, host: '127.0.0.1' }, () => console.log(`ready on port ${app.server.address().port}`));
