import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fleet } from '../../grafana/src/fleet';
import { investigation } from '../../grafana/src/investigation';
import { oneProcess } from '../../grafana/src/process';
import { runbook as runbookOf } from '../../grafana/src/runbook';

const runbook = () => runbookOf(readFileSync(join(__dirname, '../../docs/runbook.md'), 'utf8'));

export default function generate(): Record<string, string> {
  return Object.fromEntries(
    Object.entries({ fleet, process: oneProcess, investigation, runbook }).map(([name, build]) => [
      `grafana/dashboards/${name}.json`,
      `${JSON.stringify(build(), null, 2)}\n`,
    ]),
  );
}
