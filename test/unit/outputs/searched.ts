import { leakingAt, START } from './support';

const holderOf = (path: string, file: string, bytes: number, owner: string | null = null) => ({
  id: `holder:${path}`,
  holder: { path, file, line: 7, package: owner, type: 'Map', entries: bytes / 1000 },
  bytes,
  summary: `${path} holds much`,
});

/** The report of a leak after a search, with `name` as the leaking variable and as a function. */
export function searchedReport(name = 'sessions'): any {
  const report = leakingAt(80, name);
  const frame = (fn, file, line, owner = null as any) => ({ function: fn, file, line, package: owner });
  Object.assign(report.analysis.suspects[0], { confidence: 'high' });
  Object.assign(report.analysis.suspects[0].holder, { line: 7, entries: 48_210 });
  report.analysis.largestHolders = [
    holderOf(name, 'src/auth.ts', 50e6),
    holderOf('store.users', 'src/db.ts', 30e6),
    holderOf('store.tenants[*].events', 'src/db.ts', 15e6),
    holderOf('cache', 'node_modules/ejs/index.js', 5e6, 'ejs'),
  ];
  report.analysis.allocations = {
    timestamp: START,
    durationMs: 70_000,
    frames: [
      frame('handle', 'node_modules/express/layer.js', 95, 'express'),
      frame('login', 'src/auth.ts', 30),
      frame(name, 'src/auth.ts', 12),
      frame('render', 'src/pages.ts', 4),
    ],
    stacks: [
      { frames: [2, 1, 0], bytes: 6e6 },
      { frames: [3, 0], bytes: 3e6 },
      { frames: [1, 0], bytes: 1e6 },
    ],
  };
  return report;
}
