// The code that is sent to the target, read from the files beside the command.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AGENT_BUNDLE, API_BUNDLE, type Callback, type SearchOrder } from './protocol';

const LOADER_BUNDLE = 'attach-loader.js';

const read = (file: string) => readFileSync(join(__dirname, file), 'utf8');

/** The agent, and every bundle that it may load. */
export function agentCode(): Pick<SearchOrder, 'bundles' | 'codeHash'> {
  const bundles = new Map([AGENT_BUNDLE, API_BUNDLE].map((file) => [file, read(file)]));
  // A map's iterator also visits what is added meanwhile.
  for (const source of bundles.values())
    for (const [, file = ''] of source.matchAll(/require\("\.\/([\w-]+\.js)"\)/g))
      if (!bundles.has(file)) bundles.set(file, read(file));
  const codeHash = createHash('sha256')
    .update([...bundles.values()].join())
    .digest('hex');
  return { bundles: Object.fromEntries(bundles), codeHash };
}

/** The text of a function that starts the loader. It runs from a timer, where an exception would end the process. */
export function loaderCode(callback: Callback): string {
  return `function (require) {
    try {
      const module = { exports: {} };
      ((exports) => {${read(LOADER_BUNDLE)}\n})(module.exports);
      module.exports.start(${JSON.stringify(callback)}, require);
    } catch {}
  }`;
}
