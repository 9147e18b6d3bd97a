// The lab, with a running commentary from getReport() and on('alert').
const { guardian } = require('otel-heap-guardian/register');
const { bold, dim, labelled, progressLine } = require('./terminal');
require('./server');

const PROGRESS_EVERY_MS = 2500;
const MAX_PROGRESS_LINES = 40;
const PHASES = { 'warming-up': 'warming up', learning: 'learning what is normal', watching: 'steady' };

const isLeaking = (report) => report.analysis.alerts.some(({ kind }) => kind === 'leak');
let namedId;

function activity(report) {
  if (isLeaking(report)) return 'leaking: looking for the culprit';
  if (report.investigation.state === 'answered') return 'rising: has a suspect, and waits for proof';
  if (report.memory.floors.some(({ state }) => state === 'rising')) return 'rising: investigating';
  return PHASES[report.detection.phase] ?? report.detection.phase;
}

function nameCulprit({ id, summary, nextStep, site }) {
  namedId = id;
  const lines = [
    labelled('Culprit', summary, bold),
    site && labelled('Allocated', `in or below ${site.function} (${site.file}:${site.line})`),
    labelled('Next step', nextStep),
  ];
  console.log(`\n${lines.filter(Boolean).join('\n')}\n`);
  console.log(dim("Still running: open the live page, or start another leak on the lab's page.\n"));
}

function narrate() {
  const report = guardian.getReport();
  const [suspect] = report.analysis.suspects;
  if (!isLeaking(report)) namedId = undefined;
  else if (suspect && suspect.id !== namedId) nameCulprit(suspect);
  return report;
}

// The alert itself is printed by otel-heap-guardian/register.
guardian.on('alert', () => setImmediate(narrate));

let progressLines = 0;
setInterval(() => {
  const report = narrate();
  // Once the story is told, the terminal stays still so that it can be read.
  if (namedId || ++progressLines > MAX_PROGRESS_LINES) return;
  if (progressLines === 1) console.log(dim('\n   time  memory after GC'));

  const floors = report.memory.floors.filter(
    ({ resource }) => resource === 'heap' || resource === 'external',
  );
  const bytes = floors.reduce((sum, { floor }) => sum + floor, 0);
  console.log(progressLine(process.uptime(), bytes, activity(report)));
}, PROGRESS_EVERY_MS);

// Never outlive the demo, however that ends.
process.on('disconnect', () => process.exit());
