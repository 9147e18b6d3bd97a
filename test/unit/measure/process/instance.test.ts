import {
  identifyProcess,
  instancePath,
  instancePort,
  outputsOf,
  scrapePorts,
} from '../../../../src/measure/process/instance';

const GUARDED = { HEAP_GUARDIAN_INTERNAL_PARENT: '10' };
const inherited = (env) => ({ ...GUARDED, ...env, HEAP_GUARDIAN_INTERNAL_PARENT_OUTPUTS: outputsOf(env) });
const SHARING = inherited({ HEAP_GUARDIAN_REPORT_FILE: 'report.json' });
const pm2 = (index, mode) => ({ pm_id: '7', NODE_APP_INSTANCE: String(index), exec_mode: `${mode}_mode` });

function identify(env, { forked = false, workerId = undefined, alive = true } = {}) {
  const facts = { env, pid: 11, parentPid: 10, forked: forked || workerId !== undefined };
  return identifyProcess({ ...facts, clusterWorkerId: () => workerId, isAlive: () => alive });
}

test.each([
  ['a lone process', {}, {}, '', true],
  ['one that a guarded process spawned', inherited({}), {}, '', true],
  ['one that inherits its report file', SHARING, {}, 'child-11', false],
  [
    'one that inherits register',
    inherited({ NODE_OPTIONS: '-r otel-heap-guardian/register' }),
    {},
    'child-11',
    false,
  ],
  [
    'one that was given a file of its own',
    { ...SHARING, HEAP_GUARDIAN_REPORT_FILE: 'own.json' },
    {},
    '',
    true,
  ],
  ['one that has outlived its parent', SHARING, { alive: false }, '', true],
  ['one that an unguarded process forked', {}, { forked: true }, '', true],
  ['one that a guarded process forked', GUARDED, { forked: true }, 'child-11', false],
  ['a worker of a guarded primary', GUARDED, { workerId: 1 }, 'worker-1', false],
  ['the first worker of an unguarded primary', {}, { workerId: 1 }, 'worker-1', true],
  ['its second worker', {}, { workerId: 2 }, 'worker-2', false],
  ['the first instance in PM2’s cluster mode', pm2(0, 'cluster'), { workerId: 9 }, 'pm2-0', true],
  ['the second', pm2(1, 'cluster'), { workerId: 10 }, 'pm2-1', false],
  ['the only instance in PM2’s fork mode', pm2(0, 'fork'), { forked: true }, '', true],
  ['a worker of its second instance', pm2(1, 'fork'), { workerId: 1 }, 'pm2-1.worker-1', false],
  ['an instance whose variable is renamed', { pm_id: '1', instance_var: 'N', N: '3' }, {}, 'pm2-3', false],
  ['a process with NODE_APP_INSTANCE and no PM2', { NODE_APP_INSTANCE: '3' }, {}, '', true],
])('%s is told apart', (_, env, facts, mark, reportsContainer) => {
  expect(identify(env, facts)).toMatchObject({ mark, reportsContainer });
});

test.each([
  ['out/report.json', 'out/report.worker-2.json'],
  ['/var/log.d/history', '/var/log.d/history.worker-2'],
  ['snapshots/', 'snapshots.worker-2'],
  ['.heap', '.heap.worker-2'],
  ['.', './worker-2'],
  ['../', '../worker-2'],
  ['/', '/worker-2'],
])('%s is %s in a worker, and unchanged in a lone process', (path, marked) => {
  expect(instancePath(path, identify({}, { workerId: 2 }))).toBe(marked);
  expect(instancePath(path, identify({}))).toBe(path);
});

test('no two kinds of heap compete for a scrape port', () => {
  const worker = scrapePorts(9464, identify({}, { workerId: 500 }));
  const child = scrapePorts(9464, identify(GUARDED, { forked: true }));
  expect(scrapePorts(9464, identify({}))).toEqual([9464]);
  expect([worker[0], worker.at(-1), child[0], child.at(-1)]).toEqual([9465, 9563, 9564, 9663]);
  expect(scrapePorts(9464, identify(pm2(3, 'cluster'), { workerId: 9 }))).toEqual([9467]);
});

test('port 0 stays any port, and no port passes the last one', () => {
  const worker = identify({}, { workerId: 2 });
  expect([instancePort(0, worker), instancePort(8000, worker), instancePort(65_534, worker)]).toEqual([
    0,
    8002,
    undefined,
  ]);
  expect([scrapePorts(0, worker), scrapePorts(65_534, worker)]).toEqual([[0], [65_535]]);
});
