import { EventEmitter } from 'node:events';
import { intercept } from '../../../../src/investigate/writers/intercept';

test.each([
  ['a dictionary', 'object', () => ({})],
  ['a frozen array', 'Array', () => Object.freeze([])],
  [
    'a Map whose method is a getter',
    'Map',
    (run) =>
      Object.setPrototypeOf(new Map(), {
        get set() {
          return run();
        },
      }),
  ],
  [
    'a Map over a proxy',
    'Map',
    (run) => Object.setPrototypeOf(new Map(), new Proxy({}, new Proxy({}, { get: run }))),
  ],
  ['a proxy', 'Array', (run) => new Proxy([], new Proxy({}, { get: run }))],
])('%s is left as it is, and none of its code runs', (_, type, make) => {
  const run = jest.fn();
  const holder = make(run);
  intercept(new WeakRef(holder), type, run);
  expect(run).not.toHaveBeenCalled();
  expect(Reflect.ownKeys(holder).filter((key) => key !== 'length')).toEqual([]);
  if (type === 'object') expect(Object.getPrototypeOf(holder)).toBe(Object.prototype);
});

test('a method that the application has put there meanwhile stays', () => {
  const emitter = new EventEmitter();
  const onWrite = jest.fn();
  const restore = intercept(new WeakRef(emitter), 'listeners', onWrite)!;
  expect(emitter.on('data', () => {})).toBe(emitter);
  expect([onWrite.mock.calls.length, emitter.listenerCount('data')]).toEqual([1, 1]);
  const own = (emitter.once = jest.fn());
  restore();
  expect([Object.hasOwn(emitter, 'on'), emitter.once]).toEqual([false, own]);
});
