import fc from 'fast-check';
import { ApplicationCode } from '../../../../src/investigate/find/application-code';
import { CostQueue } from '../../../../src/investigate/find/cost-queue';
import { outliersFrom } from '../../../../src/investigate/find/outliers';
import { RefusedTasks } from '../../../../src/investigate/find/refused-tasks';
import { TopLevels } from '../../../../src/investigate/find/top-levels';
import { Walk } from '../../../../src/investigate/find/walk';
import { WalkQueue, type WalkTask } from '../../../../src/investigate/find/walk-queue';
import { formatPath } from '../../../../src/investigate/describe/path-text';
import { CALM_PAUSE_MS, stepBudget } from '../../../../src/measure/size/step-budget';
import { readers } from '../inspect/support';

describe('the queue of tasks', () => {
  test('gives the cheapest first, and equal ones in order of arrival', () => {
    fc.assert(
      fc.property(fc.array(fc.nat(63)), (costs) => {
        const queue = new CostQueue<number>(1000);
        costs.forEach((cost, index) => queue.add(cost, index));
        const expected = [...costs.keys()].sort((a, b) => costs[a] - costs[b]);
        expect(queue.all()).toEqual(expected);
        expect(costs.map(() => queue.take())).toEqual(expected);
      }),
      { seed: 7 },
    );
  });

  test('stays bounded, and makes room for a cheaper task', () => {
    const queue = new CostQueue<string>(80);
    for (let count = 0; count < 200; count++) queue.add(9, 'expensive');
    queue.add(1, 'cheap');
    expect([queue.size, queue.take()]).toEqual([80, 'cheap']);
  });
});

describe('refused tasks', () => {
  const any = () => true;

  test('are tried a few times, and again when the limits change', () => {
    const refused = new RefusedTasks();
    const task = { cost: 1 } as WalkTask;
    refused.add(task, 'keys');
    let tries = 1;
    for (; refused.takeForRetry(any, false).length > 0; tries++) refused.add(task, 'keys');
    expect([tries, refused.all()]).toEqual([3, [{ refusal: 'keys', task }]]);
    expect([refused.takeForRetry(any, true), refused.all()]).toEqual([[task], []]);
  });

  test('wait while their kind is not wanted', () => {
    const refused = new RefusedTasks();
    refused.add({ cost: 1 } as WalkTask, 'bound-function');
    expect(refused.takeForRetry((refusal) => refusal === 'keys', true)).toEqual([]);
    expect(refused.all()).toHaveLength(1);
  });
});

describe('a walk', () => {
  const rows = (count = 40) => Array.from({ length: count }, (_, index) => index);

  function start(state: object) {
    const offers: string[] = [];
    const queue = new WalkQueue(readers(), new ApplicationCode(), ({ path, method }) =>
      offers.push(`${formatPath(path.anchor.name, path.steps)} ${method.kind}`),
    );
    const walk = new Walk(queue, []);
    queue.addRoot(state, { name: 'state', weight: 1, application: true }, 0);
    const finish = (limitMs = CALM_PAUSE_MS) => {
      do stepBudget.begin(limitMs);
      while (walk.step());
      return offers;
    };
    return { walk, finish };
  }

  test('offers what is near first, and each object once', () => {
    const near = rows(4);
    const state = { deep: { deeper: { far: rows(4), again: near } }, near };
    expect(start(state).finish()).toEqual(['state.near length', 'state.deep.deeper.far length']);
  });

  test('visits the successor of a list that was emptied and replaced while it waited', () => {
    const socket = { listeners: rows() };
    const state = { idle: [socket] };
    const { walk, finish } = start(state);
    stepBudget.begin(CALM_PAUSE_MS);
    walk.step();
    state.idle = [state.idle.pop()];
    expect(finish()).toEqual(['state.idle[*].listeners length']);
  });

  test('goes through a WeakRef', () => {
    const target = { seen: rows() };
    expect(start({ ref: new WeakRef(target) }).finish()).toEqual(['state.ref[*].seen length']);
  });

  test('reads every module of a bundler’s table, where a sample would miss the one', () => {
    const table = Object.fromEntries(rows(2000).map((id) => [id, { exports: {} }]));
    table[1234].exports = { visits: rows() };
    expect(start({ table }).finish()).toContain('exports.visits length');
  });

  test('leaves out a dictionary that does not fit the pause, and reads it under a longer one', () => {
    const table = Object.fromEntries(rows(40_000).map((id) => [`sku_${id}`, 0]));
    const { walk, finish } = start({ table });
    finish(0.5);
    expect(walk.refused.all()).toMatchObject([{ refusal: 'keys' }]);
    walk.retry(() => true, true);
    expect(finish(5000)).toContain('state.table keys');
    expect(walk.refused.all()).toEqual([]);
  });
});

test('the modules of one script are told apart, although their variables have the same names', () => {
  const scopes = new TopLevels();
  const [first, second] = [{ b: new Map() }, { b: new Map() }];
  const isNew = (scope: object) => scopes.meet('7', { ...scope }, new WeakRef(isNew)) !== undefined;
  expect([first, second, first, second].map(isNew)).toEqual([true, true, false, false]);
});

test('only a collection that outweighs its peers is an outlier', () => {
  const rooms = new Map(Array.from({ length: 600 }, (_, id) => [id, { history: new Array(40) }]));
  rooms.get(300).history.length = 50_000;
  expect(
    [0, 250, 500].map((offset) =>
      outliersFrom(rooms, offset, ['history']).map(({ entry }) => entry === rooms.get(300)),
    ),
  ).toEqual([[], [true], []]);
});
