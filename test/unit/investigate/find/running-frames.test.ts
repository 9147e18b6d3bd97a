import { whenRunning } from '../../../../src/investigate/find/running-frames';
import { post } from '../../../../src/measure/inspector/session';
import { stacksOf } from '../../../../src/investigate/allocations/profile';

test('what is allocated while a function is caught running is not charged to that function', () => {
  const kept: unknown[] = [];
  function takeNotes() {
    kept.push(new Array(200_000).fill(0));
  }
  function work() {
    kept.push(new Array(200_000).fill(0), Promise.resolve());
  }
  post('HeapProfiler.startSampling', { samplingInterval: 8192 });
  const giveUp = whenRunning([{ file: __filename, name: 'work' }], () => true, takeNotes);
  work();
  giveUp();
  const { profile } = post<any>('HeapProfiler.stopSampling');

  const names = stacksOf(profile).flatMap(({ frames }) => frames.map(({ functionName }) => functionName));
  expect(kept).toHaveLength(3);
  expect(names).toContain('work');
  expect(names).not.toContain('takeNotes');
});
