// The entry point of the code that writes pprof files. It is loaded when the first one is asked for.
export { encodePprof } from './encode';
export { locateRecording } from './recording';
