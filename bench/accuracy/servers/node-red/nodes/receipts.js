module.exports = function registerReceipts(RED) {
  function ReceiptsNode(config) {
    RED.nodes.createNode(this, config);
    const awaitingReceipt = new Map();
    this.on('input', (message, send, done) => {
      if (message.receiptFor) awaitingReceipt.delete(message.receiptFor);
      else awaitingReceipt.set(message._msgid, message.payload);
      send(message);
      done();
    });
  }
  RED.nodes.registerType('receipts', ReceiptsNode);
};
