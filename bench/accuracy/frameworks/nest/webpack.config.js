module.exports = {
  mode: 'production',
  target: 'node',
  devtool: 'source-map',
  entry: './src/main.ts',
  resolve: { extensions: ['.ts'] },
  module: { rules: [{ test: /\.ts$/, loader: 'ts-loader' }] },
  // As in Nest's own webpack build, packages stay outside the bundle.
  externals: /^[@a-z]/,
  externalsType: 'commonjs',
};
