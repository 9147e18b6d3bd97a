// The packed command and export, on snapshots that this Node.js writes. SNAPSHOT_NODE picks another.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { PLANTED } from '../../../bench/snapshot/planted';
import { projectDir, root } from '../../support/pack';
import { retainedByRemoval } from '../../unit/snapshot/support';

const CLI = join(projectDir, 'node_modules/otel-heap-guardian/dist/cli.js');
const LEAKS = join(__dirname, 'fixtures/leaks.mjs');
const folder = mkdtempSync(join(projectDir, 'snapshots-'));
afterAll(() => rmSync(folder, { recursive: true }));

function snapshotsOf(...args: string[]) {
  const cwd = mkdtempSync(join(folder, 'run-'));
  execFileSync(process.env.SNAPSHOT_NODE ?? process.execPath, args, { cwd });
  return { before: join(cwd, 'before.heapsnapshot'), after: join(cwd, 'after.heapsnapshot') };
}

const run = (args: string[], input?: Buffer) => spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8', input });

function json(...args: string[]) {
  const { status, stdout, stderr } = run([...args, '--json']);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout);
}

let before: string, after: string;
beforeAll(() => void ({ before, after } = snapshotsOf(LEAKS, '2000')));

describe('analyze', () => {
  test('the retained sizes of planted structures are what removing them frees', () => {
    const file = snapshotsOf(join(root, 'bench/snapshot/planted.js'), 'after.heapsnapshot').after;
    const { dominators } = json('analyze', file, '--top', '200');
    const freedBy = retainedByRemoval(readFileSync(file, 'utf8'));
    for (const name of PLANTED) {
      const found = dominators.find((retainer) => retainer.name === name);
      expect(found).toMatchObject({ path: `globalThis.planted.${name}`, retainedSize: freedBy(found.id) });
      expect(found.retainedSize).toBeGreaterThan(300_000);
    }
  });

  test('paths name variables, properties and files, and no internals or data', () => {
    const analysis = json('analyze', after, '--top', '40');
    const ends = analysis.dominators.filter(({ file }) => file === LEAKS).map(({ path }) => path.split(' → ').at(-1));
    expect(ends).toEqual(
      expect.arrayContaining(['sessions', 'exported', 'service.#seen', 'results', 'list', 'documents.get(*)[*]']),
    );
    expect(ends).not.toContain('list.next');
    expect(JSON.stringify(analysis.dominators)).not.toMatch(/system|\.table|\.context|elements/);
    expect(JSON.stringify(analysis)).not.toContain('SECRET');
    expect(analysis.classes).toContainEqual(expect.objectContaining({ name: 'Session', count: 3300 }));
  });

  test('--strings shows keys and text', () => {
    const { stdout } = run(['analyze', after, '--strings']);
    expect(stdout).toMatch(/"SECRETSECRET.*documents\.get\("SECRET-key"\)\["SECRET@example\.com"\]/);
  });

  test('gzip on standard input prints the same tables as the file', () => {
    const { stdout } = run(['analyze', before]);
    expect(stdout).toMatch(/Biggest retainers[^]+Constructors \(20 of[^]+Dominator tree/);
    expect(run(['analyze', '-'], gzipSync(readFileSync(before), { level: 1 })).stdout).toBe(stdout);
  });

  test('progress is shown on a terminal, and cleared', () => {
    const asTerminal = `process.stderr.isTTY = true; process.argv.splice(1, 0, 'cli'); require(${JSON.stringify(CLI)})`;
    const { stderr } = spawnSync(process.execPath, ['-e', asTerminal, 'analyze', before], { encoding: 'utf8', env: {} });
    expect(stderr).toMatch(/Reading… 100%[^]*Computing retained sizes/);
    expect(stderr.endsWith('\r\x1b[K')).toBe(true);
  });
});

describe('diff', () => {
  const HOLDERS = [
    'exported',
    'sessions',
    'byUser',
    'members',
    'service.#seen',
    'bus._events.data',
    'never',
    'lookUp → results',
    'rooms.get(*).history',
    'list',
    'text',
    'copied',
  ].sort();
  const largeHolders = (diff) => diff.holders.filter(({ sizeDelta }) => sizeDelta > 50_000);

  test('it names every holder that grew, and not the cache that only turned over', () => {
    const diff = json('diff', before, after);
    expect(largeHolders(diff).map(({ path }) => path).sort()).toEqual(HOLDERS);
    expect(diff).toMatchObject({ sameProcess: true, warnings: [] });
    expect(diff.summary).toContain(`Likely leak: sessions (Map in ${LEAKS}) grew by`);
    expect(diff.summary).toContain('3,000 more Session values');
    expect(diff.topGrowing).toContainEqual(expect.objectContaining({ name: 'Session', countDelta: 3000 }));
    expect(JSON.stringify(diff)).not.toContain('SECRET');
    expect(json('analyze', after, '--id', String(diff.likelyLeak.id)).tree.path).toMatch(/ → sessions$/);
  });

  test('it notices two runs of one program, and still names the holders', () => {
    const other = snapshotsOf(LEAKS, '0').before;
    const diff = json('diff', other, after);
    expect(diff).toMatchObject({ sameProcess: false, warnings: [expect.stringContaining('different processes')] });
    expect(largeHolders(diff).map(({ path }) => path).sort()).toEqual(HOLDERS);
    expect(json('diff', other, before)).toMatchObject({ sameProcess: false, likelyLeak: null });
  });

  test('--fail-on-leak fails a leaking service and passes a busy healthy one', () => {
    expect(run(['diff', before, after, '--fail-on-leak'])).toMatchObject({ status: 1, stdout: expect.stringMatching(/^Likely leak: sessions/) });
    const healthy = snapshotsOf(join(__dirname, 'fixtures/healthy.js'));
    const { status, stdout } = run(['diff', healthy.before, healthy.after, '--fail-on-leak']);
    expect(stdout).toMatch(/^No likely leak/);
    expect(stdout).not.toContain('Warning');
    expect(status).toBe(0);
  });
});

test('a file that is cut short exits with 3 and one line', () => {
  const cut = join(folder, 'cut.heapsnapshot');
  writeFileSync(cut, readFileSync(before).subarray(0, 1e6));
  for (const args of [['analyze', cut], ['diff', cut, after], ['diff', before, cut]]) {
    const stderr = expect.stringMatching(/^heap-guardian: .*cut\.heapsnapshot: the snapshot is cut short.*\n$/);
    expect(run(args)).toMatchObject({ status: 3, stdout: '', stderr });
  }
});

test.each([
  ['analyze', 'takes one snapshot file'],
  ['analyze a --top many', '--top takes a whole number'],
  ['analyze a --depth 500', '--depth is at most'],
  ['analyze a --id x', '--id takes'],
  ['analyze a --nonsense', '--nonsense'],
  ['diff a', 'takes two snapshot files'],
  ['diff - -', 'only one snapshot'],
])('"%s" is bad usage', (line, cause) => {
  expect(run(line.split(' '))).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(cause) });
});

test.each(['analyze', 'diff'])('%s --help gives its options and exit codes', (command) => {
  expect(run([command, '--help'])).toMatchObject({ status: 0, stdout: expect.stringMatching(/--json[^]+Exit codes/) });
});

test("an ES module can import the export, and give it V8's own stream", () => {
  const program = `
    import v8 from 'node:v8';
    import { analyzeSnapshot } from 'otel-heap-guardian/snapshot';
    globalThis.kept = Buffer.alloc(50e6);
    const { dominators } = await analyzeSnapshot(v8.getHeapSnapshot());
    console.log(dominators.find(({ name }) => name === 'Buffer').path);`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', program], { cwd: folder, encoding: 'utf8' });
  expect(output).toBe('globalThis.kept\n');
});
