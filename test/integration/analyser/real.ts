// Runs the packed command on real snapshots, and has the tests that depend on which V8 wrote them.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { PLANTED } from '../../../bench/snapshot/planted';
import { projectDir, root } from '../../support/pack';
import { retainedByRemoval } from '../../unit/analyser/support';

export const CLI = join(projectDir, 'node_modules/otel-heap-guardian/dist/cli.js');
const LEAKS = join(__dirname, 'fixtures/leaks.mjs');
const EXPRESS = join(__dirname, 'fixtures/express.js');

/** Call it in a `describe`, or at the top of a file. That Node.js both writes the snapshots and reads them. */
export function useNode(findNode: () => string | Promise<string>) {
  const folder = mkdtempSync(join(projectDir, 'snapshots-'));
  const leaks = { before: '', after: '' };
  let node: string;

  function snapshotsOf(...args: string[]) {
    const cwd = mkdtempSync(join(folder, 'run-'));
    execFileSync(node, args, { cwd });
    return { before: join(cwd, 'before.heapsnapshot'), after: join(cwd, 'after.heapsnapshot') };
  }

  const run = (args: string[], input?: Buffer) =>
    spawnSync(node, [CLI, ...args], { encoding: 'utf8', input, cwd: root });

  function json(...args: string[]) {
    const { status, stdout, stderr } = run([...args, '--json']);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return JSON.parse(stdout);
  }

  beforeAll(async () => {
    node = await findNode();
    Object.assign(leaks, snapshotsOf(LEAKS, '2000'));
  });
  afterAll(() => rmSync(folder, { recursive: true }));
  return { folder, leaks, snapshotsOf, run, json };
}

export function testRealSnapshots({ leaks, snapshotsOf, json }: ReturnType<typeof useNode>) {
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
    const analysis = json('analyze', leaks.after, '--top', '40');
    const ends = analysis.dominators
      .filter(({ file }) => file === LEAKS)
      .map(({ path }) => path.split(' → ').at(-1));
    expect(ends).toEqual(
      expect.arrayContaining([
        'sessions',
        'exported',
        'service.#seen',
        'results',
        'list',
        'documents.get(*)[*]',
      ]),
    );
    expect(ends).not.toContain('list.next');
    expect(JSON.stringify(analysis.dominators)).not.toMatch(/system|\.table|\.context|elements/);
    expect(JSON.stringify(analysis)).not.toContain('SECRET');
    expect(analysis.classes).toContainEqual(expect.objectContaining({ name: 'Session', count: 3300 }));
  });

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

  test('a diff names every holder that grew, and not the cache that only turned over', () => {
    const diff = json('diff', leaks.before, leaks.after);
    expect(
      largeHolders(diff)
        .map(({ path }) => path)
        .sort(),
    ).toEqual(HOLDERS);
    expect(diff).toMatchObject({ sameProcess: true, warnings: [] });
    expect(diff.summary).toContain(`Likely leak: sessions (Map in ${LEAKS}) grew by`);
    expect(diff.summary).toContain('3,000 more Session values');
    expect(diff.topGrowing).toContainEqual(expect.objectContaining({ name: 'Session', countDelta: 3000 }));
    expect(JSON.stringify(diff)).not.toContain('SECRET');
    expect(json('analyze', leaks.after, '--id', String(diff.likelyLeak.id)).tree.path).toMatch(
      / → sessions$/,
    );
  });

  test('a diff notices two runs of one program, and still names the holders', () => {
    const other = snapshotsOf(LEAKS, '0').before;
    const diff = json('diff', other, leaks.after);
    expect(diff).toMatchObject({
      sameProcess: false,
      warnings: [expect.stringContaining('different processes')],
    });
    expect(
      largeHolders(diff)
        .map(({ path }) => path)
        .sort(),
    ).toEqual(HOLDERS);
    expect(json('diff', other, leaks.before)).toMatchObject({ sameProcess: false, likelyLeak: null });
  });

  test('a diff tells apart the leaks of an Express app, though one leads to another', () => {
    const { before, after } = snapshotsOf(EXPRESS);
    const holders = json('diff', before, after).holders.map(({ path, file, gained }) => ({
      path,
      file,
      gained: gained[0]?.countDelta,
    }));
    expect(holders).toContainEqual({ path: 'process._events.SIGHUP', gained: 40 });
    expect(holders).toContainEqual({ path: 'module.exports.audit', file: EXPRESS, gained: 400 });
    expect(holders).toContainEqual(
      expect.objectContaining({ path: expect.stringMatching(/sessionStore\.sessions$/) }),
    );
  });
}
