// Writes every generated file, or with --check fails when one is stale.
// Each module in generators/ default-exports a function that returns { path: content }.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

type Generator = { default: () => Record<string, string> };

const root = resolve(__dirname, '..');
const check = process.argv.includes('--check');

for (const name of readdirSync(join(__dirname, 'generators'))) {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the list is known only at run time
  const generator = require(join(__dirname, 'generators', name)) as Generator;
  for (const [path, content] of Object.entries(generator.default())) {
    const file = join(root, path);
    if (existsSync(file) && readFileSync(file, 'utf8') === content) continue;
    if (check) {
      console.error(`${path} is stale: run "npm run generate".`);
      process.exitCode = 1;
    } else {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content);
      console.log(`wrote ${path}`);
    }
  }
}
