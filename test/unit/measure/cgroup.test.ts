import { containerReader } from '../../../src/measure/cgroup';

const reader = (files) =>
  containerReader(
    (path) => files[path],
    () => 16e9,
    () => 7e7,
  );

const v2 = (folder, max, current, inactive = 0) => ({
  [`/sys/fs/cgroup${folder}/memory.max`]: `${max}\n`,
  [`/sys/fs/cgroup${folder}/memory.current`]: `${current}\n`,
  [`/sys/fs/cgroup${folder}/memory.stat`]: `anon 1\nactive_file 7\ninactive_file ${inactive}\n`,
});

test('version 2 leaves the reclaimable page cache out', () => {
  const read = reader({ '/proc/self/cgroup': '0::/\n', ...v2('', 5e8, 4e8, 1e8) });
  expect(read()).toEqual({ limitBytes: 5e8, workingSetBytes: 3e8, unreclaimableBytes: 3e8 - 7 });
});

test('the tightest limit among the ancestors counts, with that ancestor’s usage', () => {
  const files = {
    '/proc/self/cgroup': '0::/pod/app\n',
    ...v2('/pod/app', 'max', 1e8),
    ...v2('/pod', 6e8, 2e8),
  };
  expect(reader(files)()).toEqual({ limitBytes: 6e8, workingSetBytes: 2e8, unreclaimableBytes: 2e8 - 7 });
});

test('version 1 is found where the container sees its own cgroup as the root', () => {
  const read = reader({
    '/proc/self/cgroup': '5:cpu,cpuacct:/docker/abc\n4:memory:/docker/abc\n0::/\n',
    '/proc/self/mountinfo':
      '30 25 0:26 /docker/abc /mnt/memory ro,nosuid master:12 - cgroup cgroup rw,memory\n' +
      '31 25 0:27 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n',
    '/mnt/memory/memory.limit_in_bytes': '500000000\n',
    '/mnt/memory/memory.usage_in_bytes': '400000000\n',
    '/mnt/memory/memory.stat': 'inactive_file 5\ntotal_inactive_file 150000000\n',
  });
  expect(read()).toEqual({ limitBytes: 5e8, workingSetBytes: 2.5e8, unreclaimableBytes: 2.5e8 });
});

test('no cache that the kernel can drop counts towards the kill, and shared memory does', () => {
  const read = reader({
    '/proc/self/cgroup': '0::/\n',
    ...v2('', 256e6, 255e6),
    '/sys/fs/cgroup/memory.stat':
      'anon 21000000\nshmem 4000000\ninactive_file 5000000\nactive_file 215000000\nslab_reclaimable 10000000\n',
  });
  expect(read()).toEqual({ limitBytes: 256e6, workingSetBytes: 250e6, unreclaimableBytes: 25e6 });
});

test('version 1 tells the limit of an ancestor that cannot be seen', () => {
  const read = reader({
    '/proc/self/cgroup': '4:memory:/\n',
    '/sys/fs/cgroup/memory/memory.limit_in_bytes': '9223372036854771712\n',
    '/sys/fs/cgroup/memory/memory.usage_in_bytes': '400000000\n',
    '/sys/fs/cgroup/memory/memory.stat': 'hierarchical_memory_limit 500000000\ntotal_active_file 100000000\n',
  });
  expect(read()).toEqual({ limitBytes: 5e8, workingSetBytes: 4e8, unreclaimableBytes: 3e8 });
});

test('a stated limit counts unless a tighter one can be read, against the RSS where there is no cgroup', () => {
  const withLimit = (max) => reader({ '/proc/self/cgroup': '0::/\n', ...v2('', max, 2e8) })(3e8);
  expect(withLimit('max')).toMatchObject({ limitBytes: 3e8, workingSetBytes: 2e8 });
  expect(withLimit(2.5e8)).toMatchObject({ limitBytes: 2.5e8, workingSetBytes: 2e8 });
  expect(reader({})(3e8)).toEqual({ limitBytes: 3e8, workingSetBytes: 7e7, unreclaimableBytes: 7e7 });
});

test('a resized limit is seen', () => {
  const files = { '/proc/self/cgroup': '0::/\n', ...v2('', 5e8, 4e8) };
  const read = reader(files);
  expect(read()?.limitBytes).toBe(5e8);
  Object.assign(files, v2('', 9e8, 4e8));
  expect(read()?.limitBytes).toBe(9e8);
});

test.each([
  ['no cgroups', {}],
  ['no limit', { '/proc/self/cgroup': '0::/\n', ...v2('', 'max', 4e8) }],
  ['a limit beyond the machine', { '/proc/self/cgroup': '0::/\n', ...v2('', '9223372036854771712', 4e8) }],
  ['an unreadable usage', { '/proc/self/cgroup': '0::/\n', ...v2('', 5e8, 'junk') }],
])('%s means no container', (_, files) => expect(reader(files)()).toBeUndefined());
