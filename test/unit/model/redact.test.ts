import { analyzeSnapshot } from '../../../src/analyser';
import { redactKey } from '../../../src/model/redact';
import { bytesOf, idOf, type Node } from '../analyser/support';
import { ID_FORMATS, randomIds } from './random-ids';

const isShown = (key: string) => redactKey(key) === key;

test.each(Object.entries(ID_FORMATS))('under 0.1%% of ids are shown: %s', (_, format) =>
  expect(randomIds(format, 10_000).filter(isShown).length).toBeLessThan(10),
);

const DOTTED = ['maria.silva', 'j.doe', 'jean-luc.martin', 'example-clinic.co.uk', 'shop.de', 'müller.at'];

test.each(DOTTED)('%s is hidden', (key) => expect(isShown(key)).toBe(false));

test('the usual fields of a payload are shown', () => {
  const fields =
    `id items userId createdAt updated_at firstName username password zipCode lineItems quantity currency
    metadata thumbnail avatarUrl attachments shipping invoice timestamp checksum filename headers s3Client sha256 größe
    content-type x-request-id pageViews workflow MAX_SIZE address2 _events #cache`.split(/\s+/);
  expect(fields.filter((key) => !isShown(key))).toEqual([]);
});

describe('the analyser', () => {
  async function stepFor(key: string, owner: string, constant = 'other') {
    const nodes: Node[] = [
      { edges: [['shortcut', 'global', 1]] },
      {
        name: 'global',
        edges: [
          ['property', 'state', 2],
          ['internal', 'code', 4],
        ],
      },
      { name: owner, edges: [['property', key, 3]] },
      {},
      { type: 'code', name: '(constant pool)', edges: [['internal', '0', 5]] },
      { type: 'string', name: constant },
    ];
    return (await analyzeSnapshot(bytesOf(nodes), { id: idOf(3) })).tree.path.replace(/^.*state/, '');
  }

  test.each(['Object', 'Registry'])('hides ids, names and domains as keys of %s', async (owner) => {
    for (const key of [...DOTTED, ...Object.values(ID_FORMATS).flatMap((format) => randomIds(format, 1))]) {
      expect(await stepFor(key, owner)).toBe('[*]');
      expect(await stepFor(`<symbol ${key}>`, owner)).toBe('[Symbol(*)]');
    }
  });

  test('shows an oddly spelt key that the code uses, unless it is a token', async () => {
    expect(await stepFor('rxQueue', 'Object')).toBe('[*]');
    expect(await stepFor('rxQueue', 'Object', 'rxQueue')).toBe('.rxQueue');
    expect(await stepFor('sk_4eC39HqLyj', 'Object', 'sk_4eC39HqLyj')).toBe('[*]');
    expect(await stepFor('<symbol kEvents>', 'Object')).toBe('[Symbol(kEvents)]');
  });
});
