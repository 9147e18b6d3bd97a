import fc from 'fast-check';
import { formatPath } from '../../../../src/investigate/describe/path-text';
import type { Step } from '../../../../src/investigate/count/reference-path';
import { isDataKey } from '../../../../src/model/redact';
import { displayPath, packageFolderOf } from '../../../../src/investigate/locate/files';

const SEED = { seed: 7 };
const property = (key: string | symbol): Step => ({ kind: 'property', key });

test.each([
  'sessions',
  '_events',
  '#cache',
  'content-type',
  'orders.import',
  's3Client',
  'sha256Hashes',
  '__data__',
  '$',
])('%s is a name', (key) => expect(isDataKey(key)).toBe(false));

test.each([
  '42',
  'user-17',
  'user:alice',
  'ann@example.com',
  'example.com',
  '/orders/7',
  'Ann Lee',
  'deadbeefcafe',
  'xKqPzRtWmNvB',
  '',
])('"%s" is data', (key) => expect(isDataKey(key)).toBe(true));

test('no id, e-mail address, IP address or URL is ever part of a path', () => {
  const data = fc.oneof(
    fc.uuid(),
    fc.ulid(),
    fc.emailAddress(),
    fc.ipV4(),
    fc.webUrl(),
    fc.nat().map(String),
  );
  fc.assert(
    fc.property(data, fc.constantFrom('property', 'entry'), (key, kind) => {
      expect(formatPath('users', [{ kind, key } as Step, property('cart')])).toBe('users[*].cart');
    }),
    SEED,
  );
});

test.each<[string, string, Step[]]>([
  ['tenants[*].events', 'tenants', [{ kind: 'entries' }, property('events')]],
  ['queue.#head', 'queue', [{ kind: 'private', key: '#head' }]],
  ['signal[kEvents].abort', 'signal', [property(Symbol('kEvents')), { kind: 'entry', key: 'abort' }]],
  ["headers['set-cookie']", 'headers', [property('set-cookie')]],
  ['state[*]', 'state', [property(Symbol('user 12345'))]],
  ['instances', '', [property('instances')]],
])('a route reads %s', (path, start, steps) => expect(formatPath(start, steps)).toBe(path));

test('a file belongs to its innermost package, and reads the same wherever that is installed', () => {
  const file = '/srv/app/node_modules/a/node_modules/@scope/b/lib/index.js';
  expect(packageFolderOf(file)).toBe('/srv/app/node_modules/a/node_modules/@scope/b/');
  expect(displayPath(file)).toBe('node_modules/@scope/b/lib/index.js');
  expect(packageFolderOf('/srv/app/src/node_modules.js')).toBeUndefined();
});
