import { areAsyncHooksSafe } from '../../../../src/investigate/allocations/async-origins';
import { openersOf } from '../../../../src/investigate/allocations/openers';
import { siteOf } from '../../../../src/investigate/allocations/profile';

const pool = { file: 'node_modules/pool/index.js', line: 9, function: 'grow', package: 'pool' };
const own = (name: string, line: number) => ({ file: 'app.js', line, function: name, package: null });
const opened = (count: number, ...stack) => Array.from({ length: count }, () => siteOf(stack)!);
const sharesOf = (...sites) =>
  openersOf('threads', sites.flat()).map(({ site, share }) => [site.function, Math.round(100 * share)]);

test('openings of unknown origin count for the code that is known to lead to the same line', () => {
  expect(sharesOf(opened(1, pool, own('decode', 3)), opened(5, pool), opened(4, own('spawn', 20)))).toEqual([
    ['decode', 60],
    ['spawn', 40],
  ]);
});

test('without any origin the package is named, and a line with two open is not', () => {
  expect(sharesOf(opened(8, pool), opened(2, own('spawn', 20)))).toEqual([['grow', 80]]);
});

test('async hooks are not used where a stack overflow in one would end the process', () => {
  const versions = ['20.19.5', '20.20.0', '21.7.3', '22.21.1', '24.13.0', '26.0.0'];
  expect(versions.filter((version) => areAsyncHooksSafe(version))).toEqual(['20.20.0', '24.13.0', '26.0.0']);
});
