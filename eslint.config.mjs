import js from '@eslint/js';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const forbid = (files, group, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] },
});
const folders = (...names) => names.map((name) => `**/${name}/**`);
const wiring = folders('engine', 'standalone', 'cli', 'node-red');

export default tseslint.config(
  { ignores: ['**/dist', '**/node_modules', '**/.cache', 'coverage'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: ['error', 'smart'] } },
  { files: ['**/*.ts'], extends: [tseslint.configs.recommended] },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['test/**/*.ts', 'bench/**/*.ts'],
    rules: { '@typescript-eslint/no-require-imports': 'off', '@typescript-eslint/no-explicit-any': 'off' },
  },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts', '.js', '.json'] })],
    },
    rules: { 'import-x/no-cycle': ['error', { ignoreExternal: true }] },
  },
  forbid(
    ['src/model/**', 'src/analysis/**'],
    [
      'node:*',
      '@opentelemetry/*',
      ...folders('runtime', 'profilers', 'guards', 'telemetry', 'outputs'),
      ...wiring,
    ],
    'The model and the analysis are pure: data and time are passed in.',
  ),
  forbid(
    ['src/{runtime,profilers,guards,telemetry,outputs}/**'],
    [...wiring, '../snapshot', '../snapshot/**', '../../snapshot', '../../snapshot/**'],
    'A layer imports neither its wiring nor the snapshot analyser, which the host never loads.',
  ),
);
