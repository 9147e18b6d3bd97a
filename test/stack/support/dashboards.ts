import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './locations';

const folder = join(root, 'grafana/dashboards');

export const DASHBOARDS = readdirSync(folder).map((name) => ({
  name,
  file: join(folder, name),
  json: JSON.parse(readFileSync(join(folder, name), 'utf8')),
}));

/** All but the runbook, which is text. */
export const DATA_DASHBOARDS = DASHBOARDS.filter(({ name }) => name !== 'runbook.json');
