import { mappedFileBytes } from '../../../src/measure/mapped-files';

test('reads the resident pages of files, and not those of shared memory', () => {
  const status = 'VmRSS:\t   41736 kB\nRssAnon:\t    6764 kB\nRssFile:\t   34972 kB\nRssShmem:\t    12 kB\n';
  expect(mappedFileBytes(() => status)).toBe(34_972 * 1024);
});

test('is zero where the system does not tell', () => {
  expect(mappedFileBytes(() => undefined)).toBe(0);
});
