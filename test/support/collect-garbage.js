// What the guardian dares to read depends on the large objects in the heap, garbage included. A worker runs many test
// files, so each begins by collecting what the others have left.
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');

setFlagsFromString('--expose-gc');
runInNewContext('gc')();
setFlagsFromString('--no-expose-gc');
