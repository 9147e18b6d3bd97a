import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { root } from './locations';

/** The services of docker-compose.yml, with variables not yet substituted. */
export const COMPOSE_SERVICES = parse(readFileSync(join(root, 'docker-compose.yml'), 'utf8')).services;
