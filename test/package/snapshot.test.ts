// Each V8 lays out and names its heap differently. The integration tests cover the Node.js that runs Jest.
import { testRealSnapshots, useNode } from '../integration/snapshot/real';
import { nodeBinary } from './install';

const VERSIONS = ['20.20.2', '22.24.0', '24.23.0', '26.15.1'];

describe.each(VERSIONS.filter((version) => version !== process.versions.node))('Node %s', (version) => {
  testRealSnapshots(useNode(() => nodeBinary(version)));
});
