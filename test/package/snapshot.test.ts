// Each V8 lays out and names its heap differently. The integration tests cover the Node.js that runs Jest.
import { testRealSnapshots, useNode } from '../integration/analyser/real';
import { NODE_VERSIONS, nodeBinary } from './install';

const VERSIONS = Object.values(NODE_VERSIONS);

describe.each(VERSIONS.filter((version) => version !== process.versions.node))('Node %s', (version) => {
  testRealSnapshots(useNode(() => nodeBinary(version)));
});
