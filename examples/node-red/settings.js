module.exports = {
  uiHost: '127.0.0.1',
  uiPort: process.env.PORT ?? 1880,
  flowFile: 'flows.json',
  // Optional. This interval only makes the example quick: the default is ten seconds.
  heapGuardian: { intervalMs: 250 },
};
