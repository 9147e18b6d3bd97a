/* workload {
  "label": "leak",
  "about": "Each edit gets an UndoManager for its rollback and destroys it, but Yjs leaves it hooked to the document",
  "package": "yjs@13.6.27",
  "report": "https://github.com/yjs/yjs/issues/797",
  "traffic": [{ "send": "stdin", "perInterval": 60, "bodyBytes": 750 }],
  "expect": {
    "holder": "doc\\._observers(\\W.*)?",
    "package": "lib0",
    "site": "apply in yjs-undo-managers\\.mjs|.* in (yjs|lib0)"
  }
} */
import { createInterface } from 'node:readline';
import * as Y from 'yjs';

const BOARDS = 4;
const MAX_SLOTS = 20;
const MAX_UNITS = 100;

class Board {
  doc = new Y.Doc();
  slots = this.doc.getArray('slots');

  /** Adds the edit's slots, unless the result breaks a rule, and retires the oldest. */
  apply(edit) {
    const undo = new Y.UndoManager(this.slots, { trackedOrigins: new Set([edit.id]) });
    try {
      const added = edit.items.map(({ sku, quantity }) => ({ sku, quantity }));
      this.doc.transact(() => this.slots.push(added), edit.id);
      if (this.units() > MAX_UNITS) undo.undo();
    } finally {
      undo.destroy();
    }
    if (this.slots.length > MAX_SLOTS) this.slots.delete(0, this.slots.length - MAX_SLOTS);
  }

  units() {
    return this.slots.toArray().reduce((sum, slot) => sum + slot.quantity, 0);
  }
}

const boards = Array.from({ length: BOARDS }, () => new Board());

console.log('ready');
for await (const line of createInterface({ input: process.stdin })) {
  const edit = JSON.parse(line);
  boards[parseInt(edit.id.slice(0, 2), 16) % BOARDS].apply(edit);
}
