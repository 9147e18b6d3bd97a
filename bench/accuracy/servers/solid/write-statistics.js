const { MonitoringStore } = require('@solid/community-server');

class WriteStatistics {
  #revisions = [];

  record({ path }, { metadata }) {
    this.#revisions.push({ path, metadata, stack: new Error().stack, sizes: new Array(8000).fill(0) });
  }
}

// Only the store, deep in the server's graph of components, refers to its statistics.
const { setRepresentation } = MonitoringStore.prototype;
MonitoringStore.prototype.setRepresentation = function recordWrite(identifier, representation, conditions) {
  (this.statistics ??= new WriteStatistics()).record(identifier, representation);
  return setRepresentation.call(this, identifier, representation, conditions);
};
