// Inlines the page's script and styles as strings, so that they survive any bundler that packs the host.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';

const FOLDER = 'src/outputs/page';

function minified(name: string, loader: 'js' | 'css'): string {
  const source = readFileSync(join(__dirname, '../..', FOLDER, name), 'utf8');
  const format = loader === 'js' ? 'iife' : undefined;
  return transformSync(source, { loader, format, minify: true }).code.trim();
}

export default function pageAssets(): Record<string, string> {
  const assets = { SCRIPT: minified('client.js', 'js'), STYLE: minified('page.css', 'css') };
  const constants = Object.entries(assets).flatMap(([name, text]) => [
    `export const ${name}: string = ${JSON.stringify(text)};`,
    `export const ${name}_SHA256: string = '${createHash('sha256').update(text).digest('base64')}';`,
  ]);
  const header = '// Generated from client.js and page.css by "npm run generate".';
  return { [`${FOLDER}/assets.generated.ts`]: `${[header, ...constants].join('\n')}\n` };
}
