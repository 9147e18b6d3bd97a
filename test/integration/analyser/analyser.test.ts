// The packed command and export, on snapshots that this Node.js writes.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { CLI, testRealSnapshots, useNode } from './real';

const thisNode = useNode(() => process.execPath);
const { folder, snapshotsOf, run } = thisNode;
let before: string, after: string;
beforeAll(() => void ({ before, after } = thisNode.leaks));

testRealSnapshots(thisNode);

describe('analyze', () => {
  test('--strings shows keys and text', () => {
    const { stdout } = run(['analyze', after, '--strings']);
    expect(stdout).toMatch(/"SECRETSECRET.*documents\.get\("SECRET-key"\)\["SECRET@example\.com"\]/);
  });

  test('tables shorten files, and leave out an object that only wraps another', () => {
    const [retainers] = run(['analyze', after]).stdout.split('Constructors');
    expect(retainers).toContain('service.#seen  (test/integration/analyser/fixtures/leaks.mjs)');
    expect(retainers).not.toMatch(/→ service {2}/);
  });

  test('gzip on standard input prints the same tables as the file', () => {
    const { stdout } = run(['analyze', before]);
    expect(stdout).toMatch(/Biggest retainers[^]+Constructors \(20 of[^]+Dominator tree/);
    expect(run(['analyze', '-'], gzipSync(readFileSync(before), { level: 1 })).stdout).toBe(stdout);
  });

  test('the answer is the same without WebAssembly', () => {
    const program = `delete globalThis.WebAssembly; process.argv.splice(1, 0, 'cli'); require(${JSON.stringify(CLI)})`;
    const output = execFileSync(process.execPath, ['-e', program, 'analyze', before, '--json'], {
      encoding: 'utf8',
    });
    expect(JSON.parse(output)).toEqual(thisNode.json('analyze', before));
  });

  test('progress is shown on a terminal, and cleared', () => {
    const asTerminal = `process.stderr.isTTY = true; process.argv.splice(1, 0, 'cli'); require(${JSON.stringify(CLI)})`;
    const { stderr } = spawnSync(process.execPath, ['-e', asTerminal, 'analyze', before], {
      encoding: 'utf8',
      env: {},
    });
    expect(stderr).toMatch(/Reading… 100%[^]*Computing retained sizes/);
    expect(stderr.endsWith('\r\x1b[K')).toBe(true);
  });
});

describe('diff', () => {
  test('--fail-on-leak fails a leaking service and passes a busy healthy one', () => {
    expect(run(['diff', before, after, '--fail-on-leak'])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/^Likely leak: sessions/),
    });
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
  for (const args of [
    ['analyze', cut],
    ['diff', cut, after],
    ['diff', before, cut],
  ]) {
    const stderr = expect.stringMatching(
      /^heap-guardian: .*cut\.heapsnapshot: the snapshot is cut short.*\n$/,
    );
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
  expect(run(line.split(' '))).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(cause),
  });
});

test.each(['analyze', 'diff'])('%s --help gives its options and exit codes', (command) => {
  expect(run([command, '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/--json[^]+Exit codes/),
  });
});

test("an ES module can import the export, and give it V8's own stream", () => {
  const program = `
    import v8 from 'node:v8';
    import { analyzeSnapshot } from 'otel-heap-guardian/snapshot';
    globalThis.kept = Buffer.alloc(50e6);
    const { dominators } = await analyzeSnapshot(v8.getHeapSnapshot());
    console.log(dominators.find(({ name }) => name === 'Buffer').path);`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', program], {
    cwd: folder,
    encoding: 'utf8',
  });
  expect(output).toBe('globalThis.kept\n');
});
