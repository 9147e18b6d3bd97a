import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { basename, dirname, extname, join } from 'node:path';
import { SDK_INFO } from '@opentelemetry/core';
import {
  detectResources,
  envDetector,
  resourceFromAttributes,
  type Resource,
} from '@opentelemetry/resources';
import { builtin } from '../measure/process/builtins';
import { instance } from '../measure/process/instance';
import { NAME, VERSION } from '../telemetry/scope';
import { mainScript } from './launchers';

function packageNameIn(folder: string): string | undefined {
  try {
    const text = readFileSync(join(folder, 'package.json'), 'utf8');
    const { name } = JSON.parse(text.replace(/^\uFEFF/, '')) as { name?: unknown };
    return typeof name === 'string' && name !== '' ? name : undefined;
  } catch {
    return undefined;
  }
}

/** The name of the nearest package above the script. A script in `node_modules` runs for the project around it. */
export function serviceNameOf(script: string): string {
  const start = script ? dirname(script).replace(/[\\/]node_modules([\\/].*)?$/, '') : process.cwd();
  for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
    const name = packageNameIn(folder);
    if (name) return name;
  }
  return basename(script, extname(script)) || 'node';
}

/** The command line is left out: it may hold secrets. */
export function describeProcess(): Resource {
  const { env } = process;
  const given = detectResources({ detectors: [envDetector] }).attributes;
  const givenId = given['service.instance.id']?.toString();
  const { mark } = instance();
  return resourceFromAttributes({
    ...SDK_INFO,
    'telemetry.distro.name': NAME,
    'telemetry.distro.version': VERSION,
    'service.name': env.pm_id !== undefined && env.name ? env.name : serviceNameOf(mainScript()),
    'host.name': hostname(),
    'process.pid': process.pid,
    'process.runtime.name': 'nodejs',
    'process.runtime.version': process.versions.node,
    ...given,
    // Workers inherit the environment, so an id from there is the same for all of them.
    'service.instance.id': givenId ? `${givenId}${mark && `/${mark}`}` : builtin('node:crypto').randomUUID(),
  });
}
