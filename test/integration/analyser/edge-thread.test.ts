// A large file's edges are parsed on a second thread. Standard input never is, so it gives the answer to match.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { projectDir } from '../../support/pack';
import { type Edge, snapshotOf, underGlobal } from '../../unit/analyser/support';
import { CLI } from './real';

const folder = mkdtempSync(join(projectDir, 'edge-thread-'));
const file = join(folder, 'large.heapsnapshot');
const spy = join(folder, 'spy.js');
/** Claims two cores, and notes on descriptor 3 what each worker answers. */
const SPY = `
  require('node:os').availableParallelism = () => 2;
  const note = (text) => require('node:fs').writeSync(3, text);
  process.on('worker', (worker) =>
    worker.on('message', (edges) => note(edges ? 'parsed' : 'refused')).on('error', () => note('crashed')));`;
writeFileSync(spy, SPY);
afterAll(() => rmSync(folder, { recursive: true }));

const [OBJECTS, EDGES_EACH] = [1000, 1600];
const objects = Array.from({ length: OBJECTS }, (_, index) => ({
  name: `Class${index % 7}`,
  size: index,
  edges: Array.from({ length: EDGES_EACH }, (_, at): Edge =>
    at < 2
      ? ['property', `child${at}`, 2 + ((2 * index + at + 1) % OBJECTS)]
      : ['weak', 'other', 2 + ((index * at) % OBJECTS)],
  ),
}));
const snapshot = snapshotOf(underGlobal([['property', 'first', 2]], ...objects));
const text = JSON.stringify(snapshot);

function analyze(source: string, cli = CLI, input?: string) {
  const { status, output } = spawnSync(process.execPath, ['-r', spy, cli, 'analyze', source, '--json'], {
    input,
    encoding: 'utf8',
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
  });
  return { status, stdout: output[1], stderr: output[2]!.replace(`${file}: `, ''), thread: output[3] };
}

function bothWays(content: string, cli = CLI) {
  writeFileSync(file, content);
  const { thread, ...answer } = analyze(file, cli);
  expect({ ...answer, thread: '' }).toEqual(analyze('-', CLI, content));
  return { ...answer, thread };
}

const { snapshot: header, nodes, edges, strings } = snapshot;
const withLastEdge = (...last: unknown[]) =>
  JSON.stringify({ ...snapshot, edges: edges.slice(0, -3).concat(last as number[]) });

test.each([
  ['as V8 writes it', () => text, 'parsed'],
  ['with a BOM and white space', () => `\ufeff${JSON.stringify(snapshot, null, 1)}`, 'parsed'],
  ['with its edges last', () => JSON.stringify({ nodes, snapshot: header, strings, edges }), 'parsed'],
  ['with its edges before its header', () => JSON.stringify({ edges, snapshot: header, nodes, strings }), ''],
])('a file %s gets the answer that one thread gives', (_, content, thread) => {
  expect(bothWays(content())).toMatchObject({ status: 0, thread });
});

test.each([
  ['points to no node', () => withLastEdge(2, 0, 1)],
  ['refers to string 999', () => withLastEdge(2, 999, 0)],
  ['unexpected "["', () => withLastEdge(2, [0], 0)],
  ['but its header claims', () => withLastEdge()],
  ['in the middle of a record', () => withLastEdge(2, 0)],
  ['has no "edges"', () => text.replace('"edges"', '"other"')],
  ['node 0 has the unknown type', () => text.replace('"nodes":[9', '"nodes":[99')],
])('damage is reported as by one thread: %s', (message, content) => {
  expect(bothWays(content())).toMatchObject({ status: 3, stderr: expect.stringContaining(message) });
});

test('a thread that is missing or crashes changes nothing', () => {
  const copy = join(folder, 'dist');
  cpSync(dirname(CLI), copy, { recursive: true });
  writeFileSync(join(copy, 'snapshot-edges.js'), 'throw new Error()');
  expect(bothWays(text, join(copy, 'cli.js'))).toMatchObject({ status: 0, thread: 'crashed' });
  rmSync(join(copy, 'snapshot-edges.js'));
  expect(bothWays(text, join(copy, 'cli.js'))).toMatchObject({ status: 0, thread: '' });
});
