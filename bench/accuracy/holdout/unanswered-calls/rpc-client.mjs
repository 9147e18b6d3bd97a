export class RpcClient {
  constructor(broker, queue, { timeoutMs }) {
    Object.assign(this, { broker, queue, timeoutMs });
    this.nextId = 1;
    this.pending = {};
    broker.on('replies', (text) => this.settle(JSON.parse(text)));
    broker.on('reconnect', () => this.resend());
  }

  call(params) {
    const message = { correlationId: this.nextId++, params };
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Error(`No reply from ${this.queue}`)), this.timeoutMs);
      this.pending[message.correlationId] = { message, resolve, timer };
      this.broker.publish(this.queue, message);
    });
  }

  settle({ correlationId, result }) {
    const call = this.pending[correlationId];
    if (!call) return;
    delete this.pending[correlationId];
    clearTimeout(call.timer);
    call.resolve(result);
  }

  resend() {
    for (const { message } of Object.values(this.pending)) this.broker.publish(this.queue, message);
  }
}
