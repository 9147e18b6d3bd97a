import fs from 'node:fs';
import fc from 'fast-check';
import { AtomicFile } from '../../../src/outputs/files/atomic-file';
import { FileOutputs } from '../../../src/outputs/files/file-outputs';
import { MAX_WAITING_CHARACTERS, RotatingLog } from '../../../src/outputs/files/rotating-log';
import { readRuns } from '../../../src/cli/post-mortem/read';
import { warnOnce } from '../../../src/measure/process/stderr';
import { until } from '../../support/app';
import { eventOf, leakingAt, reportAt, useFolder } from './support';

jest.mock('../../../src/measure/process/stderr');

const inFolder = useFolder();
const read = (name) => (fs.existsSync(inFolder(name)) ? fs.readFileSync(inFolder(name), 'utf8') : '');
const onError = jest.fn();
afterEach(() => {
  jest.restoreAllMocks();
  jest.clearAllMocks();
});

describe('the report file', () => {
  test('is replaced whole, so a reader that has it open keeps the old content', async () => {
    const file = new AtomicFile(inFolder('r'), onError);
    await file.replace(() => 'old');
    const reader = fs.openSync(inFolder('r'), 'r');
    await file.replace(() => 'new');
    expect([fs.readFileSync(reader, 'utf8'), read('r')]).toEqual(['old', 'new']);
    fs.closeSync(reader);
    expect(fs.readdirSync(inFolder())).toEqual(['r']);
  });

  test('keeps the last report when a background write ends after it', async () => {
    const file = new AtomicFile(inFolder('r'), onError);
    const background = file.replace(() => 'older');
    file.replaceNow('last');
    await background;
    expect([read('r'), fs.readdirSync(inFolder()), onError.mock.calls]).toEqual(['last', ['r'], []]);
  });

  // Making a link needs a privilege on Windows.
  (process.platform === 'win32' ? test.skip : test)(
    'never replaces a link or what it points to',
    async () => {
      fs.writeFileSync(inFolder('precious'), 'kept');
      fs.symlinkSync(inFolder('precious'), inFolder('r'));
      const file = new AtomicFile(inFolder('r'), onError);
      await file.replace(() => 'x');
      file.replaceNow('x');
      expect([read('r'), onError.mock.calls.length]).toEqual(['kept', 2]);
    },
  );
});

describe('the history file', () => {
  test('stays within its limit, and with .1 holds the newest lines in order', async () => {
    let runs = 0;
    const batches = fc.array(fc.tuple(fc.integer({ min: 1, max: 40 }), fc.boolean()), {
      minLength: 1,
      maxLength: 25,
    });
    await fc.assert(
      fc.asyncProperty(batches, async (steps) => {
        const name = `h${runs++}`;
        const log = new RotatingLog(inFolder(name), 200, onError);
        let all = '';
        for (const [i, [length, now]] of steps.entries()) {
          const line = `${i}${'é'.repeat(length)}`;
          all += `${line}\n`;
          log.add(line);
          await (now ? log.flushNow() : log.flush());
          expect(Buffer.byteLength(read(name))).toBeLessThanOrEqual(200);
        }
        const kept = read(`${name}.1`) + read(name);
        expect(all.endsWith(kept)).toBe(true);
        expect(Buffer.byteLength(kept)).toBeGreaterThanOrEqual(Math.min(200, Buffer.byteLength(all)));
      }),
      { seed: 6, numRuns: 20 },
    );
    expect(onError).not.toHaveBeenCalled();
  });

  test('starts each new file with the latest report, also after it was deleted', async () => {
    const log = new RotatingLog(inFolder('h'), 1000, onError);
    log.add('report', { isHeader: true });
    await log.flush();
    fs.rmSync(inFolder('h'));
    log.add('sample');
    await log.flush();
    expect(read('h')).toBe('report\nsample\n');
  });

  test.each(['flush', 'flushNow'])('%s does not join a new line to a torn one', async (flush) => {
    fs.writeFileSync(inFolder('h'), 'whole\nto');
    const log = new RotatingLog(inFolder('h'), 1000, onError);
    log.add('next');
    await log[flush]();
    expect(read('h')).toBe('whole\nto\nnext\n');
  });

  test('keeps only the newest lines while the disk stalls', () => {
    const log = new RotatingLog(inFolder('h'), Infinity, onError);
    for (let i = 0; i < 300; i++) log.add(String(i).padStart(10_000));
    log.flushNow();
    expect(read('h').replaceAll('\n', '')).toHaveLength(MAX_WAITING_CHARACTERS);
    expect(read('h').endsWith(' 299\n')).toBe(true);
  });
});

describe('both', () => {
  function open() {
    const files = new FileOutputs(onError);
    files.open({ reportFile: inFolder('r'), history: { file: inFolder('h'), maxBytes: 1e6 } });
    return files;
  }

  test('are written in the background', async () => {
    const files = open();
    files.alert(eventOf(leakingAt(60)));
    files.interval(leakingAt(60));
    expect(fs.readdirSync(inFolder())).toEqual([]);
    await until(() => read('r') && read('h'));
  });

  test('are on disk at once when pressure turns critical', () => {
    const files = open();
    files.alert({ ...eventOf(leakingAt(60)), kind: 'pressure', severity: 'critical' });
    files.interval(leakingAt(60));
    for (const name of ['r', 'h']) expect(readRuns(inFolder(name)).runs[0].report.status).toBe('warning');
  });

  test.each(['ENOSPC: no space left on device', 'EROFS: read-only file system'])(
    'tell once of "%s", and go on when the disk is back',
    async (cause) => {
      const fault = new Error(`${cause}, write`);
      const broken = [jest.spyOn(fs.promises, 'open'), jest.spyOn(fs.promises, 'writeFile')];
      for (const spy of broken) spy.mockRejectedValue(fault);
      const files = open();
      const tickUntil = (done) => until(() => done() || files.interval(reportAt(5)));
      await tickUntil(() => broken.every((spy) => spy.mock.calls.length >= 3));
      expect(jest.mocked(warnOnce).mock.calls.flat().sort()).toEqual([
        expect.stringContaining(`history file ${inFolder('h')}: ${cause}.`),
        expect.stringContaining(`report file ${inFolder('r')}: ${cause}.`),
      ]);
      jest.restoreAllMocks();
      await tickUntil(() => read('r') && read('h'));
      expect(readRuns(inFolder('h')).runs).toHaveLength(1);
    },
  );
});
