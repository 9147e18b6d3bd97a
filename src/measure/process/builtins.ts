/* eslint-disable @typescript-eslint/no-require-imports */

/** Each name is spelt out, since webpack warns of a `require` whose argument it cannot read. */
const LOADERS = {
  'node:child_process': () => require('node:child_process') as typeof import('node:child_process'),
  'node:cluster': () => require('node:cluster') as typeof import('node:cluster').default,
  'node:crypto': () => require('node:crypto') as typeof import('node:crypto'),
  'node:http': () => require('node:http') as typeof import('node:http'),
  'node:https': () => require('node:https') as typeof import('node:https'),
  'node:inspector': () => require('node:inspector') as typeof import('node:inspector'),
  'node:net': () => require('node:net') as typeof import('node:net'),
  'node:zlib': () => require('node:zlib') as typeof import('node:zlib'),
};

type Builtins = { [Name in keyof typeof LOADERS]: ReturnType<(typeof LOADERS)[Name]> };

/** Loads a built-in module on first use: each adds to start-up, and `node:inspector` throws where Node lacks it. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  // An application bundled as an ES module has no `require`, and Node before 20.16 no `getBuiltinModule`.
  return (process.getBuiltinModule?.(name as string) ?? LOADERS[name]()) as Builtins[Name];
}
