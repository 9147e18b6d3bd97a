import { HolderDescriber } from '../../../../src/investigate/describe/holder-describer';
import { HolderFindings } from '../../../../src/investigate/describe/holder-findings';
import { readers, runToEnd } from '../inspect/support';

test('a holder whose path starts at something that has just gone is described once the path is mended', () => {
  const app = { sessions: Array.from({ length: 50 }, (_, id) => ({ id })) };
  const from = (name, start, ...keys) => ({
    anchor: { name, ref: start && new WeakRef(start), weight: 1, application: true },
    steps: keys.map((key) => ({ kind: 'property', key })),
  });
  const candidate: any = {
    key: 1,
    rate: 1,
    readings: [{ count: 50, collections: 1 }],
    method: { kind: 'length' },
    path: from('context', undefined, 'app', 'sessions'),
  };
  const namer: any = {
    *name({ anchor }) {
      yield;
      return { path: anchor.name, file: 'app.js', package: null };
    },
  };
  const host: any = { aliases: () => new WeakMap() };
  const findings = new HolderFindings(new HolderDescriber(readers(), namer, host));

  runToEnd(findings.update([candidate]));
  expect(findings.findings([])).toEqual([]);

  candidate.path = from('Framework', app, 'sessions');
  runToEnd(findings.update([candidate]));
  expect(findings.findings([])).toMatchObject([{ holder: { path: 'Framework', type: 'Array' } }]);
});
