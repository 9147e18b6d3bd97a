import { EventEmitter } from 'node:events';

/** Stands in for a message broker, which drops what is over its size limit. */
export class Broker extends EventEmitter {
  constructor({ maxMessageBytes }) {
    super();
    this.maxMessageBytes = maxMessageBytes;
  }
  publish(queue, message) {
    const text = JSON.stringify(message);
    if (text.length <= this.maxMessageBytes) setImmediate(() => this.emit(queue, text));
  }
}
