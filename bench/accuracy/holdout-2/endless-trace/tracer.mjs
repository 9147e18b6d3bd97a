import { AsyncLocalStorage } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';

class Trace {
  id = randomBytes(16).toString('hex');
  open = 0;
  finished = [];
}

export class Tracer {
  #active = new AsyncLocalStorage();

  constructor({ exporter }) {
    this.exporter = exporter;
  }

  async span(name, attributes, work) {
    const parent = this.#active.getStore();
    const trace = parent?.trace ?? new Trace();
    const id = randomBytes(8).toString('hex');
    const startedAt = performance.now();
    trace.open++;
    try {
      return await this.#active.run({ trace, id }, work);
    } finally {
      const ms = performance.now() - startedAt;
      trace.finished.push({ traceId: trace.id, id, parentId: parent?.id, name, attributes, startedAt, ms });
      // The collector samples whole traces, so it needs all of a trace's spans at once.
      if (--trace.open === 0) this.exporter(trace.finished);
    }
  }
}
