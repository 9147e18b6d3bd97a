// Loads Grafana's front-end packages, which expect a browser, from the folder named on the command line.
const { createRequire } = require('node:module');
const { join } = require('node:path');

// Keeps the packages from logging each call to a data source that is not Grafana's own.
process.env.NODE_ENV = 'test';

const load = createRequire(join(process.argv[2], 'package.json'));

const { window } = new (load('jsdom').JSDOM)('', { url: 'http://localhost:3000/', pretendToBeVisual: true });
window.matchMedia = () => ({ matches: false, addEventListener() {} });
window.IntersectionObserver = class {};
window.grafanaBootData = { settings: {}, user: {}, navTree: [] };
for (const name of Object.getOwnPropertyNames(window).filter((each) => !(each in globalThis))) {
  Object.defineProperty(globalThis, name, { configurable: true, get: () => window[name] });
}
// jsdom refuses Node's own events.
globalThis.CustomEvent = window.CustomEvent;
require.extensions['.css'] = () => {};

module.exports = {
  data: load('@grafana/data'),
  runtime: load('@grafana/runtime'),
  scenes: load('@grafana/scenes'),
  rxjs: load('rxjs'),
};
