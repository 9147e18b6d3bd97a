import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { renderDashboard } from '../../../src/outputs/page/render';
import { readRuns } from '../../../src/cli/post-mortem/read';
import { defaultRun } from '../../../src/cli/post-mortem/runs';
import { UnreadableError } from '../../../src/cli/post-mortem/shape';
import { postMortem } from '../../../src/cli/post-mortem/text';
import { crashLines, leakingAt, namedEverywhere, record, reportAt, useFolder } from '../outputs/support';

const inFolder = useFolder();
const textOf = (lines) => `${lines.join('\n')}\n`;
const history = textOf(crashLines('a', 'größe'));

function read(content) {
  writeFileSync(inFolder('h'), content);
  return readRuns(inFolder('h'));
}

const tell = ({ runs }) => postMortem(defaultRun(runs), runs).join('\n');

test.each(['history-v1.jsonl', 'report-v1.json'])('the committed %s still names its leak', (name) => {
  const reading = read(readFileSync(join(__dirname, '../outputs/fixtures', name)));
  expect(reading.remarks).toEqual([]);
  expect(tell(reading)).toMatch(/Held by: sessions \(Map in \S*leaks\.js\)/);
  expect(renderDashboard(reading.runs[0].report)).toContain('<code>sessions (Map in');
});

test('a killed process is warned with its leak, its last figures and its whole course', () => {
  const reading = read(history);
  expect(tell(reading)).toContain('Held by: größe (Map in src/auth.ts)');
  expect(tell(reading)).toContain('with no exit');
  expect(reading.runs[0].report.memory.heapFloorBytes).toBe(112e6);
  expect(reading.runs[0].report.memory.timeline).toHaveLength(72);
});

const utf16 = (text) => Buffer.from(text, 'utf16le');

describe.each([
  ['history', history],
  ['report', JSON.stringify(leakingAt(70, 'größe'), null, 2)],
])('a %s reads the same', (_, text) => {
  test.each([
    ['with a BOM', `\ufeff${text}`],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['with blank lines', `\n${text.replaceAll('\n', '\n \t\n')}`],
    ['without a last newline', text.trimEnd()],
    ['with a DOS end mark', `${text}\x1a`],
    ['in UTF-16LE', utf16(`\ufeff${text}`)],
    ['in UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['in UTF-16 without a BOM', utf16(text)],
    ['gzipped', gzipSync(text)],
  ])('%s', (_, variant) => expect(read(variant)).toEqual(read(text)));

  test('in a legacy code page, but for a remark on the names', () => {
    expect(read(Buffer.from(text, 'latin1')).remarks).toEqual([expect.stringContaining('not UTF-8')]);
  });
});

test('a torn last line loses only that line, wherever it is torn', () => {
  const lines = crashLines();
  const cuts = fc.tuple(fc.integer({ min: 1, max: lines.length - 1 }), fc.nat());
  fc.assert(
    fc.property(cuts, ([count, at]) => {
      const whole = textOf(lines.slice(0, count));
      const torn = read(whole + lines[count].slice(0, 1 + (at % (lines[count].length - 1))));
      expect(torn.runs).toEqual(read(whole).runs);
      expect(torn.remarks).toEqual([expect.stringContaining(`line ${count + 1} `)]);
    }),
    { seed: 6, numRuns: 15 },
  );
});

test('an alert still names the leak when the report after it was torn off', () => {
  const lines = crashLines();
  const upToAlert = lines.slice(0, lines.findIndex((line) => JSON.parse(line).type === 'alert') + 1);
  expect(tell(read(textOf(upToAlert)))).toMatch(/^WARNING: .*sessions/);
});

test('the rotated file is read with the current one, or alone when that is missing', () => {
  const lines = crashLines();
  const { runs } = read(textOf(lines));
  writeFileSync(inFolder('h.1'), textOf(lines.slice(0, 40)));
  expect(read(textOf(lines.slice(40))).runs).toEqual(runs);
  writeFileSync(inFolder('gone.1'), textOf(lines));
  expect(readRuns(inFolder('gone')).runs).toEqual(runs);
});

test('after a restart, the run that crashed is shown and not the healthy one', () => {
  const restart = record((recorder) => recorder.end(reportAt(3), 0), 'b');
  const reading = read(textOf([...crashLines(), ...restart]));
  expect(tell(reading)).toMatch(/^WARNING[^]*Run 1 of 2/);
  expect(postMortem(reading.runs[1], reading.runs).join()).toContain('It exited with code 0');
});

test('a type of line from a later release is passed over', () => {
  expect(read(`{"schemaVersion":1,"type":"future"}\n${history}`)).toEqual(read(history));
});

test.each([
  ['', 'is empty'],
  ['hello\nworld', 'neither a Heap Guardian report nor a history'],
  ['[1, 2]', 'neither a Heap Guardian report nor a history'],
  ['{"snapshot":{"meta":{}}}', 'heap-guardian analyze'],
  ['{"schemaVersion":2}', 'Upgrade'],
  ['{"schemaVersion":2,"type":"sample"}\n{}', 'Upgrade'],
  ['{"schemaVersion":1,"timestamp":1e999}', 'timestamp is not a number'],
  ['{"schemaVersion":1,"timest', /cut short.* position 26/],
  ['{"schemaVersion":1,"type":"end","run":"a","sequence":"1"}', 'sequence is not a number'],
])('%j is refused with its cause', (content, cause) => {
  expect(() => read(content)).toThrow(UnreadableError);
  expect(() => read(content)).toThrow(cause);
});

test('whichever field of a report is damaged, it is shown or refused', () => {
  const source = namedEverywhere('x');
  source.memory.timeline.length = 3;
  source.snapshots.files[0].memory = { heapUsedBytes: 1 };
  const paths = (node, path = []) =>
    node && typeof node === 'object'
      ? Object.keys(node).flatMap((key) => [[...path, key], ...paths(node[key], [...path, key])])
      : [];
  const damage = fc.tuple(
    fc.constantFrom(...paths(source)),
    fc.constantFrom(undefined, null, 'x', -1e308, [null], {}),
  );
  fc.assert(
    fc.property(damage, ([path, value]: any) => {
      const report = structuredClone(source);
      path.slice(0, -1).reduce((node, key) => node[key], report)[path.at(-1)] = value;
      try {
        const reading = read(JSON.stringify(report));
        tell(reading);
        renderDashboard(reading.runs[0].report);
      } catch (error) {
        expect(error).toBeInstanceOf(UnreadableError);
      }
    }),
    { seed: 6, numRuns: 150 },
  );
});
