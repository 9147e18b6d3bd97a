import { judge } from '../../../src/explain/evidence';
import { NO_FINDINGS } from '../../../src/explain/examination';

const frame = (file: string, owner: string | null = null) => ({
  file,
  line: 7,
  function: 'work',
  package: owner,
});
const OWN = frame('app.js');
const site = (bytesPerSecond: number, stack = [OWN], confirmed = true) => ({
  site: { ...(stack.find((one) => !one.package) ?? stack[0]), package: stack[0].package, stack },
  bytesPerSecond,
  confirmed,
});
const holder = (bytesPerSecond: number, place = {}, rest = {}) => ({
  holder: { path: 'kept', file: 'app.js', package: null, type: 'Map', entries: 1000, ...place },
  ...{
    unit: 'entries',
    collections: 1,
    entriesPerSecond: 10,
    bytes: 1e7,
    seconds: 60,
    holds: [],
    traits: [],
  },
  ...{ bytesPerSecond, externalBytesPerSecond: 0, ...rest },
});
const run = (holders, bytesPerSecond: number, circumstances = {}) =>
  judge(holders && { ...NO_FINDINGS, holders, bytesPerSecond }, {
    rates: { heap: bytesPerSecond },
    ignore: [],
    ...circumstances,
  });

test('a holder in the application needs no site, and takes one that is there', () => {
  expect(run([holder(1e5)], 1e5).wantsSites).toBe(false);
  const { suspects } = run([holder(1e5)], 1e5, { sites: [site(9e4)] });
  expect(suspects).toMatchObject([
    { id: 'holder:app.js:kept', evidence: { allocatedIn: 'work (app.js:7)' } },
  ]);
});

test('the advice about a package’s holder opens with the application’s frame', () => {
  const inPackage = holder(
    1e5,
    { file: 'node_modules/lru/index.js', package: 'lru' },
    { reachedFrom: 'main.js' },
  );
  expect(run([inPackage], 1e5).wantsSites).toBe(true);
  const { suspects, wantsSites } = run([inPackage], 1e5, {
    sites: [site(1e5, [frame('node_modules/lru/index.js', 'lru'), OWN])],
  });
  expect(suspects[0].nextStep).toMatch(
    /^Start at work \(app\.js:7\)\. Find which of your calls adds to kept/,
  );
  expect(wantsSites).toBe(false);
});

test('what nobody declared is placed by its site and keeps its id, but a variable is never moved there', () => {
  const placed = (path) => run([holder(1e5, { path, file: null })], 1e5, { sites: [site(1e5)] }).suspects;
  expect(placed('globalThis.kept')).toMatchObject([
    { id: 'holder::globalThis.kept', holder: { file: 'app.js' } },
  ]);
  expect(placed('self.stack')).toMatchObject([{ holder: { file: null } }]);
});

test('a site stands alone only for growth that no holder explains, and denies no holder', () => {
  const sites = [site(9e5, [frame('other.js')])];
  expect(run([holder(1e5)], 1e5, { sites }).suspects).toHaveLength(1);
  const { suspects, wantsSites } = run([holder(1e5)], 1e6, { sites });
  expect(suspects).toMatchObject([
    { id: 'site:other.js:work', confidence: 'medium' },
    { id: 'holder:app.js:kept' },
  ]);
  expect(suspects[0].nextStep).not.toMatch(/no (variable|one holder)/i);
  expect(wantsSites).toBe(true);
});

test('on demand, what a process gains as it warms up accuses no site', () => {
  const suspectsAfter = (seconds: number) =>
    judge(
      { ...NO_FINDINGS, codeBytesPerSecond: 14_000, seconds },
      { rates: {}, ignore: [], sites: [site(14_000)] },
    ).suspects;
  expect(suspectsAfter(22)).toEqual([]);
  expect(suspectsAfter(120)).toMatchObject([{ id: 'site:app.js:work' }]);
});

test('without censuses a site that goes on growing says how to get the variable', () => {
  const howToName = 'Call investigate().';
  expect(run(undefined, 1e5, { sites: [site(1e5)], howToName }).suspects).toMatchObject([
    { nextStep: howToName },
  ]);
  expect(run(undefined, 1e5, { sites: [site(1e5, [OWN], false)], howToName }).suspects).toEqual([]);
  expect(run(undefined, 1e5, { sites: [site(1e5)], ignore: ['site:app.js:*'] }).suspects).toMatchObject([
    { ignored: true },
  ]);
});

test('a holder that is a trifle beside the floor’s rise is not the cause', () => {
  expect(run([holder(1e4)], 1e4, { rates: { heap: 1e6 } })).toEqual({ suspects: [], wantsSites: true });
});

test('the line that opens descriptors is preferred to a holder that only grows beside them', () => {
  const openers = [{ resource: 'descriptors', site: site(0).site, share: 1 }];
  const circumstances = { rates: { descriptors: 5 }, openers };
  expect(run([holder(100)], 100, circumstances).suspects).toMatchObject([
    { id: 'site:app.js:work', resources: ['descriptors'] },
  ]);
  expect(run([holder(100, {}, { holds: ['descriptors'] })], 100, circumstances).suspects).toMatchObject([
    { id: 'holder:app.js:kept', evidence: { openedIn: 'work (app.js:7)' } },
  ]);
});

test('a small list of Node’s own is no guess at what keeps native memory', () => {
  const rates = { native: 1e6 };
  expect(run([holder(10, { package: 'node' })], 10, { rates }).suspects).toEqual([]);
  expect(run([holder(10)], 10, { rates }).suspects).toMatchObject([
    { confidence: 'low', resources: expect.arrayContaining(['native']) },
  ]);
});

test('a few more of Node’s own native objects are no cause of native growth, but many are', () => {
  const blamed = (place, entries) => {
    const parsers = holder(6, place, { holds: ['native', 'sockets'], entriesPerSecond: entries / 60 });
    return run([parsers], 6, { rates: { native: 1e5 } }).suspects.length > 0;
  };
  const inNode = { file: 'node:_http_common', package: 'node' };
  const inNoFile = { path: 'open HTTPParser handles', file: null };
  expect([inNode, inNoFile, {}].map((place) => blamed(place, 12))).toEqual([false, false, true]);
  expect([inNode, inNoFile].map((place) => blamed(place, 300))).toEqual([true, true]);
});

test('memory that grows inside one ES module is not blamed on importing it again', () => {
  const inLoader = { file: 'node:internal/modules/esm/loader', package: 'node' };
  const adviceFor = (unit) => run([holder(1e5, inLoader, { unit })], 1e5).suspects[0].nextStep;
  expect(adviceFor('entries')).toContain('import()');
  expect(adviceFor('bytes')).not.toContain('import()');
});
