import fc from 'fast-check';
import { measure } from '../../../../src/profilers/records/measure';
import { isDataKey } from '../../../../src/model/redact';
import { estimateSize } from '../../../../src/measure/size/estimate';
import { stepBudget } from '../../../../src/measure/size/step-budget';
import { awkwardValues, text } from '../../profilers/support';

const bytesOf = (value, budget?) => estimateSize(value, { budget }).bytes;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const near = (actual, expected, share) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);

// The real heap also has the large objects of whichever tests this worker ran before, which could be a huge table.
// With so few, no dictionary needs a count, which a collection can disturb.
const use = { largeObjectBytes: 1e6, oldSpaceBytes: 100e6, oldGenerationBytes: 110e6 };
beforeAll(() => jest.spyOn(stepBudget['source'], 'heapUse').mockReturnValue(use));

describe('the size estimator', () => {
  test('counts a shared object once and survives a cycle', () => {
    const shared = { body: text(10_000) };
    const value: any = { first: shared, second: shared };
    value.self = value;
    near(bytesOf(value), 10_000, 0.03);
    expect(estimateSize(value)).toMatchObject({ estimated: false, entries: 3 });
  });

  test('counts the bytes of Buffers and typed arrays, and overlapping views once', () => {
    const buffer = Buffer.alloc(100_000);
    near(bytesOf([buffer, buffer.subarray(10), buffer.buffer]), 100_000, 0.01);
    near(bytesOf(new Float64Array(10_000)), 80_000, 0.01);
    expect(bytesOf(Buffer.from('pooled'))).toBeLessThan(500);
  });

  test('counts two bytes for each character outside Latin-1', () => {
    near(bytesOf('漢'.repeat(5000)), 10_000, 0.01);
  });

  test('walks a depth that would overflow the stack', () => {
    let head = null;
    for (let index = 0; index < 50_000; index++) head = { next: head };
    expect(estimateSize(head).estimated).toBe(true);
    expect(estimateSize(head, { budget: 200_000 })).toMatchObject({ bytes: 50_000 * 32, estimated: false });
  });

  const row = (index) => ({ index, body: text(20 + ((index * 7919) % 400)) });
  test.each([
    ['an array', () => times(8000, row)],
    ['a Map', () => new Map(times(8000, (index) => [`some-key-${index}`, row(index)]))],
    ['a Set', () => new Set(times(8000, row))],
    ['a dictionary', () => Object.fromEntries(times(8000, (index) => [`some-key-${index}`, row(index)]))],
  ])('extrapolates %s from a sample, and says so', (_, make) => {
    const value = make();
    const whole = estimateSize(value, { budget: 1e6 });
    const sample = estimateSize(value);
    expect(whole.estimated).toBe(false);
    expect(sample).toMatchObject({ estimated: true, entries: 8000 });
    near(sample.bytes, whole.bytes, 0.1);
  });

  test('looks at fewer objects where large ones nearby make each dear to read', () => {
    let head = null;
    for (let index = 0; index < 10_000; index++) head = { next: head };
    const bytesBeside = (largeObjectBytes) => {
      jest.spyOn(stepBudget['source'], 'heapUse').mockReturnValue({ ...use, largeObjectBytes });
      stepBudget['heap'] = undefined;
      return bytesOf(head);
    };
    expect(bytesBeside(100e6)).toBeLessThan(bytesBeside(use.largeObjectBytes) / 2);
  });

  test('does not multiply what the sampled entries share', () => {
    const settings = { template: text(1_000_000) };
    expect(bytesOf(times(20_000, (id) => ({ id, settings })))).toBeLessThan(2_200_000);
  });

  test('sees at once that a wide dictionary has been emptied', () => {
    const wide = Object.fromEntries(times(20_000, (index) => [`key-${index}`, index]));
    expect(estimateSize(wide).entries).toBe(20_000);
    for (const key of Object.keys(wide)) delete wide[key];
    expect(estimateSize(wide).entries).toBe(0);
  });

  test('runs no getter, trap or toJSON, and throws for nothing', () => {
    const { values, touched } = awkwardValues();
    for (const value of [...values, values, times(100, (index) => ({ index, value: values[index % 13] }))])
      expect(bytesOf(value)).toBeGreaterThan(0);
    expect(touched).not.toHaveBeenCalled();
  });

  test('gives any value a whole size that is the same each time', () => {
    const anything = fc.anything({
      withMap: true,
      withSet: true,
      withTypedArray: true,
      withSparseArray: true,
    });
    fc.assert(
      fc.property(anything, fc.integer({ min: 100, max: 4000 }), (value, budget) => {
        const bytes = bytesOf(value, budget);
        return Number.isSafeInteger(bytes) && bytes >= 0 && bytes === bytesOf(value, budget);
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe('keys', () => {
  const keysOf = (value) => measure(value, 4000).largestKeys.map(({ key }) => key);

  test.each(['items', 'content-type', '#cache', 'sha256', 's3Client', 'orders.import', 'größe'])(
    '%s is a name',
    (key) => expect(isDataKey(key)).toBe(false),
  );

  test.each([
    '42',
    'ann@example.com',
    'user:ann',
    'order-7',
    '/a/b',
    '10.0.0.1',
    'deadbeefcafe',
    'xQzRtYpLmNvB',
    '',
  ])('%j is data', (key) => expect(isDataKey(key)).toBe(true));

  test('the largest come first, and one stands for all that are data', () => {
    const value = {
      small: text(50),
      'a@example.com': text(900),
      large: text(5000),
      'b@example.com': text(800),
    };
    expect(keysOf(value)).toEqual(['large', '[*]', 'small']);
  });

  test('the keys of a table are data even when they are plain words', () => {
    const names = times(26, (index) => [`ann${String.fromCharCode(97 + index)}`, text(100)]);
    expect(keysOf(new Map(names))).toEqual(['[*]']);
  });
});
