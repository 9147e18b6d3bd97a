module.exports = {
  output: 'standalone',
  experimental: { serverSourceMaps: true },
  // Next would otherwise take the repository around this folder for the application's root.
  outputFileTracingRoot: __dirname,
};
