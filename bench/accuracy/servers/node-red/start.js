process.argv.push('--userDir', __dirname, '--settings', require.resolve('./settings.js'), '--no-telemetry');
require('node-red/red.js');
