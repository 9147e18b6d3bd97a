// Forbids import cycles. `import-x/no-cycle` passes over type imports, and has no option to count them.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const importsByFile = new Map();

function resolveImport(file, specifier) {
  if (!specifier.startsWith('.')) return undefined;
  const base = resolve(dirname(file), specifier);
  return [`${base}.ts`, resolve(base, 'index.ts')].find((candidate) => existsSync(candidate));
}

function importsIn(file, text) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    const target = resolveImport(file, fileName);
    return target ? [{ target, offset: pos }] : [];
  });
}

/** The files on a chain of imports from `file` to `goal`, or undefined if there is none. */
function chainTo(goal, file, visited) {
  if (file === goal) return [file];
  if (visited.has(file)) return undefined;
  visited.add(file);
  if (!importsByFile.has(file)) importsByFile.set(file, importsIn(file, readFileSync(file, 'utf8')));
  for (const { target } of importsByFile.get(file)) {
    const rest = chainTo(goal, target, visited);
    if (rest) return [file, ...rest];
  }
  return undefined;
}

export default {
  meta: { type: 'problem', messages: { cycle: 'Import cycle: {{chain}}' } },
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context;
      const imports = importsIn(filename, sourceCode.text);
      importsByFile.set(filename, imports);
      for (const { target, offset } of imports) {
        const chain = chainTo(filename, target, new Set())?.map((file) => relative(cwd, file));
        if (!chain) continue;
        const loc = sourceCode.getLocFromIndex(offset);
        context.report({ loc, messageId: 'cycle', data: { chain: chain.join(' → ') } });
      }
    },
  }),
};
