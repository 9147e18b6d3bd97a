// The walk reads Node's own closures and the inspector's replies, which change between releases.
import { HIDDEN_LEAKS } from '../integration/investigate/hidden-leaks';
import { LEAKS } from '../integration/investigate/leaks';
import { expectNamed } from '../integration/investigate/support';
import { stopApps } from '../support/app';
import { NODE_VERSIONS, nodeBinary } from './install';

const VERSIONS = [NODE_VERSIONS[22], NODE_VERSIONS[24], NODE_VERSIONS[26]];
const CASES = [
  'a #private field in an ES module that a route imports',
  'an interval for each job',
  'a WeakMap whose keys never die',
  'state behind a proxy',
  'a running method’s instance, by what one of its promises resolves to',
];
const binaries = {};

beforeAll(async () => {
  for (const version of VERSIONS) binaries[version] = await nodeBinary(version);
}, 600_000);
afterAll(stopApps);

test.concurrent.each(VERSIONS.flatMap((version) => CASES.map((name) => [version, name])))(
  'on Node %s the top suspect is right for %s',
  (version, name) => expectNamed({ ...LEAKS, ...HIDDEN_LEAKS }[name], { node: binaries[version] }),
);
