import fs from 'node:fs';
import path from 'node:path';
import { posixTest } from '../../support/platform';
import { newFolder, run } from './support';

posixTest.each(['darwin', 'win32'])(
  'as on %s, a leak is forecast and a snapshot is taken',
  async (platform) => {
    const temporary = path.dirname(newFolder());
    const [memory, snapshot, report] = await run(
      { warmupIntervals: 1, investigation: { enabled: false } },
      `const timer = setInterval(() => leak(10), 25);
     await until(() => guardian.getReport().memory.timeLeftSeconds);
     clearInterval(timer);
     say(guardian.getReport().memory);
     say(await guardian.snapshot({ force: true }));
     say(guardian.getReport());`,
      {
        nodeArgs: ['--require', './pretend-platform.js', '--max-old-space-size=256'],
        env: { PRETEND_PLATFORM: platform, TMPDIR: temporary },
      },
    );
    // The room is the heap's, and not the 60 MB that macOS calls free.
    const { timeLeftSeconds, ratePerSecond } = memory.floors.find(({ resource }) => resource === 'heap');
    expect(timeLeftSeconds * ratePerSecond).toBeGreaterThan(150e6);
    expect(snapshot.status).toBe('done');
    expect(path.dirname(report.snapshots.directory)).toBe(temporary);
    expect(fs.existsSync(path.join(report.snapshots.directory, snapshot.file.name))).toBe(true);
    expect(report.overhead.errorCount).toBe(0);
  },
);
