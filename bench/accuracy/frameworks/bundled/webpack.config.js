module.exports = { mode: 'production', target: 'node', devtool: 'source-map', entry: './src/server.mjs' };
