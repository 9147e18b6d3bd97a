import { fleet } from '../../grafana/src/fleet';
import { investigation } from '../../grafana/src/investigation';
import { oneProcess } from '../../grafana/src/process';

export default function generate(): Record<string, string> {
  return Object.fromEntries(
    Object.entries({ fleet, process: oneProcess, investigation }).map(([name, build]) => [
      `grafana/dashboards/${name}.json`,
      `${JSON.stringify(build(), null, 2)}\n`,
    ]),
  );
}
