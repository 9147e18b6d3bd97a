process.argv.push(__dirname, '--listen', 'host=127.0.0.1', `port=${process.env.PORT}`, 'csrf-disable=yes');
require('tiddlywiki/tiddlywiki.js');
