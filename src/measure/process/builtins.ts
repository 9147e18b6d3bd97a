interface Builtins {
  'node:child_process': typeof import('node:child_process');
  'node:cluster': typeof import('node:cluster').default;
  'node:crypto': typeof import('node:crypto');
  'node:http': typeof import('node:http');
  'node:inspector': typeof import('node:inspector');
  'node:net': typeof import('node:net');
  'node:zlib': typeof import('node:zlib');
}

/** Loads a built-in module on first use: each adds to start-up, and `node:inspector` throws where Node lacks it. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  // An application bundled as an ES module has no `require`, and Node before 20.16 no `getBuiltinModule`.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return (process.getBuiltinModule?.(name as string) ?? require(name)) as Builtins[Name];
}
