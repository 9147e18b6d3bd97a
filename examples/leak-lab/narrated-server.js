// The lab, with a running commentary from getReport() and on('alert').
const { guardian } = require('otel-heap-guardian/register');
require('./server');

const PROGRESS_EVERY_MS = 2500;
const MAX_PROGRESS_LINES = 40;
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
const say = (text) => console.log(`${process.uptime().toFixed(0).padStart(4)} s  ${text}`);

let alerting = false;
let namedId;

function activity({ detection, investigation }) {
  if (alerting || investigation.state === 'running') return 'memory is rising: looking for the culprit';
  return detection.phase.replace('-', ' ');
}

function nameCulprit({ id, summary, nextStep, site }) {
  namedId = id;
  console.log(`\n  Culprit    ${summary}`);
  if (site) console.log(`  Allocated  in or below ${site.function} (${site.file}:${site.line})`);
  console.log(`  Next step  ${nextStep}\n`);
  console.log("The lab is still running: open the live page, or start another leak on the lab's page.\n");
}

function narrate() {
  const report = guardian.getReport();
  const [suspect] = report.analysis.suspects;
  alerting = report.analysis.alerts.some(({ kind }) => kind === 'leak');
  if (!alerting) namedId = undefined;
  if (alerting && suspect && suspect.id !== namedId) nameCulprit(suspect);
  return report;
}

// The alert itself is printed by otel-heap-guardian/register.
guardian.on('alert', () => setImmediate(narrate));

let progressLines = 0;
setInterval(() => {
  const report = narrate();
  // Once the story is told, the terminal stays still so that it can be read.
  if (namedId || ++progressLines > MAX_PROGRESS_LINES) return;
  say(`heap floor ${megabytes(report.memory.heapFloorBytes).padStart(8)}  ${activity(report)}`);
}, PROGRESS_EVERY_MS);

// Never outlive the demo, however that ends.
process.on('disconnect', () => process.exit());
