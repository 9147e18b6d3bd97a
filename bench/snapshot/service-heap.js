// Writes a real snapshot of a heap like a leaking service's: node service-heap.js FILE SESSIONS
const v8 = require('node:v8');

class User {
  constructor(id) {
    this.name = `user-${id}`;
    this.roles = ['reader'];
  }
}

class Session {
  constructor(id, user) {
    this.user = user;
    this.cart = [{ sku: `sku-${id % 5000}`, price: id + 0.5 }];
    this.headers = { agent: `client/${id}`, accept: '*/*' };
    this.onExpire = () => id;
  }
}

const sessions = new Map();
const users = [];
let recent = null;
for (let id = 0; id < Number(process.argv[3]); id++) {
  if (id % 4 === 0) users.push(new User(id));
  // Users are shared in a scattered order, so that the graph is no tree and its walk no sweep.
  const session = new Session(id, users[(id * 2654435761) % users.length]);
  sessions.set(`session-${id}`, session);
  if (id % 10 === 0) recent = { session, previous: recent };
}
globalThis.service = () => [sessions, users, recent];
setImmediate(() => v8.writeHeapSnapshot(process.argv[2]));
