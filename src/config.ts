import { printable } from './model/format';
import { fieldsOf, resolveSection, VARIABLE_PREFIX, variableName } from './options/resolve';
import { schema, type Config, type HeapGuardianOptions } from './options/schema';
import { warnOnce } from './runtime/stderr';

/** Variables that the package sets for its own child processes. */
const INTERNAL_PREFIX = `${VARIABLE_PREFIX}INTERNAL_`;

export function resolveConfig(
  options?: HeapGuardianOptions,
  variables: NodeJS.ProcessEnv = process.env,
  warn: (message: string) => void = warnOnce,
): Config {
  const config = resolveSection(schema, options, { variables, warn });
  const known = new Set(fieldsOf(schema).map(([path]) => variableName(path)));
  for (const name of Object.keys(variables)) {
    if (name.startsWith(VARIABLE_PREFIX) && !name.startsWith(INTERNAL_PREFIX) && !known.has(name)) {
      warn(`${printable(name)} is not a setting. Ignoring it.`);
    }
  }
  return config;
}
