const format = process.argv[2];
// The CommonJS packages in an ES module bundle still call require() for Node's own modules.
const REQUIRE =
  "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";

require('esbuild').buildSync({
  entryPoints: ['src/server.mjs'],
  outfile: format === 'esm' ? 'dist/main.mjs' : 'dist/main.js',
  banner: { js: format === 'esm' ? REQUIRE : '' },
  format,
  platform: 'node',
  bundle: true,
  minify: true,
  sourcemap: true,
});
