import { resolveConfig } from '../../../src/options/config';
import { checkQuery } from '../../../src/options/query';
import { fieldsOf, variableName } from '../../../src/options/resolve';
import { schema } from '../../../src/options/schema';

function fromEnvironment(variables, options?) {
  const warnings: string[] = [];
  const prefixed = Object.entries(variables).map(([name, value]) => [`HEAP_GUARDIAN_${name}`, value]);
  return {
    config: resolveConfig(options, Object.fromEntries(prefixed), (text) => warnings.push(text)),
    warnings,
  };
}

test('code wins over the environment, and that over the default', () => {
  const { config } = fromEnvironment({ INTERVAL_MS: '250', WARMUP_INTERVALS: '5' }, { intervalMs: 500 });
  expect(config).toMatchObject({ intervalMs: 500, warmupIntervals: 5, history: { maxBytes: 50 * 2 ** 20 } });
});

test.each([
  ['ENABLED', 'TRUE', { enabled: true }],
  ['ENABLED', ' 0 ', { enabled: false }],
  ['INTERVAL_MS', ' 250\r', { intervalMs: 250 }],
  ['INTERVAL_MS', '"5s"', { intervalMs: 5000 }],
  ['INTERVAL_MS', '', { intervalMs: 10_000 }],
  ['HISTORY_MAX_BYTES', '50MB', { history: { maxBytes: 50e6 } }],
  ['HISTORY_MAX_BYTES', '512Mi', { history: { maxBytes: 512 * 2 ** 20 } }],
  ['HISTORY_MAX_BYTES', '1.5 gib', { history: { maxBytes: 1.5 * 2 ** 30 } }],
  ['THRESHOLDS_HEAP_WARNING_RATIO', '70%', { thresholds: { heapWarningRatio: 0.7 } }],
])('%s=%j is understood', (name, text, expected) => {
  expect(fromEnvironment({ [name]: text })).toMatchObject({ config: expected, warnings: [] });
});

test.each(['soon', '-5', '1,000', '0x10', 'Infinity', '3000000000'])(
  'a bad variable (%s) warns and gives the default',
  (text) => {
    const { config, warnings } = fromEnvironment({ INTERVAL_MS: text });
    expect(config.intervalMs).toBe(10_000);
    expect(warnings).toEqual([
      expect.stringMatching(/HEAP_GUARDIAN_INTERVAL_MS must be milliseconds.*Using 10000/),
    ]);
  },
);

test('a misspelt variable is pointed out', () => {
  expect(fromEnvironment({ INTERVAL: '5' }).warnings).toEqual([
    expect.stringContaining('HEAP_GUARDIAN_INTERVAL is not'),
  ]);
});

test.each([
  [{ intervalMs: '250' }, /"intervalMs" must be milliseconds from 10 to \d+, not "250"/],
  [{ intervalMs: NaN }, /"intervalMs" must be/],
  [
    { thresholds: { heapWarningRatio: 80 } },
    /"thresholds.heapWarningRatio" must be a ratio from 0 to 1, not 80/,
  ],
  [{ history: 'file' }, /"history" must be an object/],
  [{ interval: 5 }, /no option "interval".*intervalMs/],
  [{ http: { token: 12345 } }, /"http.token" must be .*, not the value given/],
  [null, /the options must be an object/],
])('%j throws, naming the option and what it accepts', (options: any, message) => {
  expect(() => resolveConfig(options, {})).toThrow(message);
});

test('the options in force are valid options', () => {
  const config = resolveConfig({}, {});
  expect(resolveConfig(config, {})).toEqual(config);
});

test('no two options share a variable', () => {
  const names = fieldsOf(schema).map(([path]) => variableName(path));
  expect(new Set(names).size).toBe(names.length);
});

test('a query keeps only what was asked, and refuses what is wrong', () => {
  expect(checkQuery({ limit: 3, thresholds: { leakMinBytes: '2MB' } })).toEqual({
    limit: 3,
    thresholds: { leakMinBytes: 2e6 },
  });
  expect(() => checkQuery({ sort: 'size' as any })).toThrow(/"sort" must be one of/);
});
