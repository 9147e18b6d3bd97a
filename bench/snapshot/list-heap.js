// Writes a real snapshot of a heap with one long linked list: node list-heap.js FILE LENGTH
class Link {
  constructor(next) {
    this.next = next;
  }
}

globalThis.head = null;
for (let count = 0; count < Number(process.argv[3]); count++) globalThis.head = new Link(globalThis.head);
setImmediate(() => require('node:v8').writeHeapSnapshot(process.argv[2]));
