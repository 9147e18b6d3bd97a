import { printable } from '../model/format';
import { fieldsOf, resolveSection, VARIABLE_PREFIX, variableName } from './resolve';
import { schema, type Config, type HeapGuardianOptions } from './schema';

/** Variables that the package sets for its own child processes. */
const INTERNAL_PREFIX = `${VARIABLE_PREFIX}INTERNAL_`;

export function resolveConfig(
  options: HeapGuardianOptions | undefined,
  variables: NodeJS.ProcessEnv,
  warn: (message: string) => void,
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
