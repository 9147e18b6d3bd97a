import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { collectLeftovers, diagnosticDirectory } from '../../../src/guards/near-limit';
import { checkRateLimit, HOUR_MS } from '../../../src/guards/rate-limit';
import { compareSnapshots } from '../../../src/guards/store/comparison';
import { Folder } from '../../../src/guards/store/folder';
import { isUnderWay, Ledger } from '../../../src/guards/store/ledger';
import { thisOwner } from '../../../src/guards/store/owner';
import { surplusFiles } from '../../../src/guards/store/retention';
import { Store } from '../../../src/guards/store/store';
import { posixTest } from '../../support/platform';
import { age, configOf, MEMORY, storedFile, tempFolder } from './support';

let mockTemp;
jest.mock('node:os', () => {
  const os = jest.requireActual('node:os');
  return { ...os, tmpdir: () => mockTemp ?? os.tmpdir() };
});

const options = configOf().snapshot;
const open = (directory = tempFolder()) => new Store(new Folder(directory));
const namesIn = (store) => store.files().map(({ name }) => name);
const onDisk = (store) => fs.readdirSync(store.folder.path).sort();
const FIXTURE = path.join(__dirname, 'fixtures/store-v1');

let clock = 1e12;
function draftIn(store, fields = {}, extension?: string) {
  const description = { kind: 'snapshot', timestamp: clock++, pid: 1, instance: '', ...fields };
  const draft = store.draft(description, extension);
  fs.writeFileSync(draft.path, '{"strings":[]}');
  const commit = (limits = {}) =>
    store.commit(draft, { ...description, trigger: 'manual', memory: MEMORY }, { ...options, ...limits });
  return { ...draft, commit };
}

describe('files', () => {
  test('may be profiles in the format of pprof', () => {
    const store = open();
    const { name } = draftIn(store, { kind: 'cpu-profile' }, 'pprof').commit();
    expect([namesIn(store), path.extname(store.pathOf(name)!)]).toEqual([[name], '.pprof']);
  });

  posixTest('appear only when whole, private and safely named', () => {
    const store = open();
    const draft = draftIn(store, { instance: '../worker 2\n' });
    expect([store.files(), store.pathOf(draft.name)]).toEqual([[], undefined]);
    const file = draft.commit();
    expect(file.name).toMatch(/^guardian-[\w-]+\.heapsnapshot$/);
    expect(open(store.folder.path).files()).toEqual([file]);
    expect(onDisk(store)).toEqual([file.name, `${file.name}.json`]);
    for (const name of onDisk(store)) expect(fs.statSync(store.folder.pathOf(name)).mode & 0o777).toBe(0o600);
  });

  posixTest('are found by their exact name only, and never through a link', () => {
    const store = open();
    const { name } = draftIn(store).commit();
    const file = store.pathOf(name);
    expect(file).toBe(path.join(store.folder.path, name));
    for (const other of [`./${name}`, `${name}.json`, `${name}\n`, '..', ''])
      expect(store.pathOf(other)).toBeUndefined();
    fs.rmSync(file);
    fs.symlinkSync(__filename, file);
    expect(store.pathOf(name)).toBeUndefined();
  });

  test('that another process adds or a user deletes show in a settled listing', () => {
    const store = open();
    const first = draftIn(store).commit();
    age(store.folder.path, 60_000);
    expect(namesIn(store)).toEqual([first.name]);
    const second = draftIn(open(store.folder.path)).commit();
    fs.rmSync(store.folder.pathOf(first.name));
    expect(namesIn(store)).toEqual([second.name]);
  });

  test('larger than the whole allowance are refused, and cost no older file', () => {
    const store = open();
    const { name } = draftIn(store).commit();
    const draft = draftIn(store);
    expect(() => draft.commit({ maxBytes: 5 })).toThrow('snapshot.maxBytes');
    store.discard(draft);
    expect(onDisk(store)).toEqual([name, `${name}.json`]);
  });

  test('of a crash are swept, and those still being written are not', () => {
    const store = open();
    const [crashed, fresh, orphan] = [draftIn(store), draftIn(store), draftIn(store).commit()];
    fs.rmSync(store.folder.pathOf(orphan.name));
    for (const file of [crashed.path, store.folder.pathOf(`${orphan.name}.json`)]) age(file, 60_000);
    store.sweep(fs.statSync(fresh.path).mtimeMs);
    expect(onDisk(store)).toEqual([`${fresh.name}.partial`]);
  });

  posixTest('stay out of a default folder that someone has replaced by a link', () => {
    const elsewhere = tempFolder();
    mockTemp = tempFolder();
    const folder = new Folder(undefined);
    mockTemp = undefined;
    folder.create();
    expect(fs.statSync(folder.path).mode & 0o777).toBe(0o700);
    fs.rmdirSync(folder.path);
    fs.symlinkSync(elsewhere, folder.path);
    expect(() => folder.create()).toThrow('snapshot.directory');
  });
});

describe('retention', () => {
  test('deletes only our own files', () => {
    const store = open();
    const [damaged, future, copied] = [1, 2, 3].map(() => draftIn(store).commit().name);
    const write = (name, text) => fs.writeFileSync(store.folder.pathOf(name), text);
    const record = (name) => store.folder.read(`${name}.json`);
    write(`${damaged}.json`, '{"schemaVersion":1,"na');
    write(`${future}.json`, JSON.stringify({ ...record(future), schemaVersion: 2 }));
    write(`${copied}.json`, JSON.stringify({ ...record(copied), name: 'notes.txt' }));
    for (const name of ['notes.txt', 'mine.heapsnapshot', 'mine.heapsnapshot.partial']) write(name, 'x');
    const foreign = onDisk(store);
    draftIn(store).commit({ maxFiles: 1 });
    const { name } = draftIn(store).commit({ maxFiles: 1 });
    store.sweep(Date.now() + 2 * HOUR_MS);
    expect(onDisk(store)).toEqual([...foreign, name, `${name}.json`].sort());
  });

  test('does not let a run of profiles push out a pair of snapshots', () => {
    const files = ['a', 'b', 'p', 'q', 'r'].map((name) =>
      storedFile(name, name > 'b' ? { kind: 'cpu-profile' } : {}),
    );
    expect(surplusFiles(files, 'r', { maxFiles: 4, maxBytes: 1e9 })).toEqual([files[2]]);
  });

  test('always keeps the newest, within both limits', () => {
    const file = fc.record({ sizeBytes: fc.nat(100), kind: fc.constantFrom('snapshot', 'cpu-profile') });
    const limit = fc.record({
      maxFiles: fc.integer({ min: 1, max: 8 }),
      maxBytes: fc.integer({ min: 100, max: 600 }),
    });
    fc.assert(
      fc.property(fc.array(file, { minLength: 1 }), limit, (fields, limits) => {
        const files = fields.map((each, index) => storedFile(String(index), each));
        const surplus = surplusFiles(files, files.at(-1).name, limits);
        const kept = files.filter((each) => !surplus.includes(each));
        const fits = (some) =>
          some.length <= limits.maxFiles &&
          some.reduce((sum, each) => sum + each.sizeBytes, 0) <= limits.maxBytes;
        expect(kept).toContain(files.at(-1));
        expect(fits(kept)).toBe(true);
        expect(surplus.length === 0).toBe(fits(files));
      }),
      { seed: 5 },
    );
  });
});

describe('the ledger', () => {
  const claim = (startedAt, trigger: any = 'automatic') => ({
    trigger,
    startedAt,
    busyUntil: startedAt + 1000,
  });

  test('gives a turn to one of two processes that ask together', () => {
    const { folder } = open();
    const [one, other] = [new Ledger(folder, 'snapshot'), new Ledger(folder, 'snapshot')];
    const seen = other.read();
    const entry = one.claim(one.read(), claim(0), 0);
    expect(other.claim(seen, claim(0), 0)).toBeUndefined();
    expect(isUnderWay(other.read()[0], 10)).toBe(true);
    one.end(entry, 20);
    expect(isUnderWay(other.read()[0], 30)).toBe(false);
  });

  test('stops waiting for an earlier process with this pid at once, and for another host in time', () => {
    const entry = (owner) => ({ ...claim(0), number: 1, owner: { ...thisOwner(), ...owner } });
    expect(isUnderWay(entry({ processStartedAt: 1 }), 10)).toBe(false);
    expect([10, 1000].map((now) => isUnderWay(entry({ host: 'other', processStartedAt: 1 }), now))).toEqual([
      true,
      false,
    ]);
  });

  test('counts an entry that a crash left empty', () => {
    const { folder } = open();
    fs.writeFileSync(folder.pathOf('.heap-guardian-snapshot-4.json'), '');
    expect(checkRateLimit(new Ledger(folder, 'snapshot').read(), options.auto, Date.now(), '')?.reason).toBe(
      'cooldown',
    );
  });

  test('stays small, and forced turns do not push out those that the cap counts', () => {
    const ledger = new Ledger(open().folder, 'snapshot');
    for (let turn = 0; turn < 40; turn++)
      ledger.claim(ledger.read(), claim(turn, turn < 3 ? 'automatic' : 'manual'), 0);
    expect(ledger.read().length).toBeLessThan(15);
    expect(checkRateLimit(ledger.read(), options.auto, 400_000, '')?.reason).toBe('hourly-cap');
    ledger.claim(ledger.read(), claim(2 * HOUR_MS), 0);
    expect(ledger.read()).toMatchObject([{ number: 41 }]);
  });
});

describe('a folder of version 1', () => {
  test('gives its files, their deltas and its turns', () => {
    const store = open(FIXTURE);
    expect(compareSnapshots(store.files(), '')).toMatchObject({
      baseline: { timestamp: Date.parse('2026-01-15T10:00Z'), trigger: 'early', pid: 7 },
      latest: { name: 'guardian-20260115T100500000Z-7-ab11.heapsnapshot' },
      sincePrevious: { sizeBytes: 6, heapUsedBytes: 5_000_000, rssBytes: 9_000_000 },
    });
    expect(compareSnapshots(store.files(), 'worker-1')).toEqual({});
    const turns = new Ledger(store.folder, 'snapshot').read();
    expect(checkRateLimit(turns, options.auto, Date.parse('2026-01-15T10:06Z'), '')?.retryInMs).toBe(242_000);
  });

  function afterCrash(text, owner = {}) {
    const [store, directory] = [open(), tempFolder()];
    const name = fs.readdirSync(FIXTURE).find((each) => each.includes('armed'));
    const notice: any = new Folder(FIXTURE).read(name);
    store.folder.add(name, { ...notice, directory, owner: { ...notice.owner, ...owner } });
    const { pid } = { ...notice.owner, ...owner };
    fs.writeFileSync(path.join(directory, `Heap.20260115.101000.${pid}.0.001.heapsnapshot`), text);
    fs.writeFileSync(path.join(directory, 'Heap.20260115.101000.999999999.0.001.heapsnapshot'), text);
    return { store, left: () => fs.readdirSync(directory).length };
  }

  test('gives the near-heap-limit snapshot that its notice announces, and no other', async () => {
    const { store, left } = afterCrash('{"strings":[]}');
    expect(await Promise.all(collectLeftovers(store, options))).toMatchObject([{ status: 'done' }]);
    expect(store.files()).toMatchObject([{ pid: 7, memory: { heapUsedBytes: 250_000_000 } }]);
    expect([left(), collectLeftovers(store, options)]).toEqual([1, []]);
  });

  test('loses a part of such a snapshot only when its writer is known to be dead, and counts it', async () => {
    const unknown = afterCrash('{"nodes":[1,');
    expect([collectLeftovers(unknown.store, options), unknown.left()]).toEqual([[], 2]);
    const { store, left } = afterCrash('{"nodes":[1,', { host: thisOwner().host, pid: process.pid });
    expect(await Promise.all(collectLeftovers(store, options))).toMatchObject([{ status: 'failed' }]);
    expect([left(), new Ledger(store.folder, 'snapshot').read().length]).toEqual([1, 1]);
  });
});

test.each([
  [[], '', process.cwd()],
  [['--diagnostic-dir=/a'], '--diagnostic-dir=/b', '/a'],
  [['--diagnostic-dir', '/a', '--expose-gc'], '', '/a'],
  [[], '--diagnostic-dir="/my dumps" --expose-gc', '/my dumps'],
])('Node’s own snapshots are looked for where %j and "%s" put them', (flags, nodeOptions, expected) => {
  expect(diagnosticDirectory(flags, nodeOptions)).toBe(expected);
});
