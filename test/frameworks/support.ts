// Sets an application of the accuracy benchmark up as docs/guides/frameworks.md says, builds it and runs it.
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runStep } from '../../bench/accuracy/build';
import { isListening } from '../../bench/accuracy/runner';
import { judgeSuspect } from '../../bench/accuracy/suspect';
import { startTraffic } from '../../bench/accuracy/traffic';
import { loadSet } from '../../bench/accuracy/workloads';
import { newProject, NODE_VERSIONS, nodeBinary } from '../package/install';
import { freePort, startApp } from '../support/app';
import { root } from '../support/pack';
import { QUICK_INVESTIGATION } from '../support/telemetry';

const INTERVAL_MS = 150;
/** A code block that opens with `// FILE` is that file, and one with `// At the top of FILE` its first lines. */
const FILE_BLOCK = /^```\w+\n\/\/ (At the top of )?(\S+)\n([^]*?)^```/gm;

export const SET_FOLDER = join(root, 'bench/accuracy/frameworks');

export const workloadNamed = (name: string): any => loadSet('frameworks').find((one) => one.name === name);

const nodeFor = ({ node }) => (node ? nodeBinary(NODE_VERSIONS[node]) : process.execPath);

/** Writes the files that the page's section `heading` shows into `project`. */
export function followDocs(project: string, heading: string): void {
  const sections = readFileSync(join(root, 'docs/guides/frameworks.md'), 'utf8').split(/^## /m);
  const blocks = [...(sections.find((text) => text.startsWith(`${heading}\n`)) ?? '').matchAll(FILE_BLOCK)];
  if (blocks.length === 0) throw new Error(`docs/guides/frameworks.md shows no file under "${heading}"`);
  for (const [, atTheTop, name, text] of blocks) {
    const file = join(project, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text + (atTheTop ? readFileSync(file, 'utf8') : ''));
  }
}

/** Runs the workload's build in `project`, and returns what it printed. */
export async function buildIn(project: string, workload): Promise<string> {
  const node = await nodeFor(workload);
  return workload.build
    .map((command) => runStep(command, { node, cwd: project, env: workload.env }))
    .join('');
}

/**
 * Copies the `shipped` files and folders of `project` to where no other package can be found, as an image
 * does, and runs them until an alert names the workload's leak. Returns that alert's text.
 */
export async function alertOf(project: string, workload, shipped: string[]) {
  const image = newProject();
  const from = join(image, 'files');
  for (const name of shipped) {
    // The benchmark's packages are too many to copy.
    if (name === 'node_modules') symlinkSync(join(project, name), join(image, name), 'junction');
    else cpSync(join(project, name), join(from, name), { recursive: true });
  }
  const port = await freePort();
  const [main, ...args] = workload.start;
  const app = startApp({
    project: image,
    from,
    main,
    args,
    node: await nodeFor(workload),
    register: false,
    intervalMs: INTERVAL_MS,
    env: {
      ...QUICK_INVESTIGATION,
      ...workload.env,
      NODE_ENV: 'production',
      PORT: String(port),
      HOST: '127.0.0.1',
      HOSTNAME: '127.0.0.1',
    },
  });
  let stopTraffic;
  try {
    await app.until(() => isListening(port));
    const now = () => performance.now() / INTERVAL_MS;
    stopTraffic = startTraffic(workload.traffic, {
      port,
      stdin: app.child.stdin,
      intervalMs: INTERVAL_MS,
      now,
    });
    const { analysis } = await app.untilReport(
      ({ analysis: { alerts, suspects } }) => alerts.length > 0 && judgeSuspect(workload, suspects[0]).right,
    );
    return analysis.alerts[0].summary as string;
  } finally {
    stopTraffic?.();
    await app.stop();
    rmSync(image, { recursive: true });
  }
}
