/** Windows has no signals, file modes or POSIX shell, and makes symbolic links only with a privilege. */
export const isPosix = process.platform !== 'win32';

/** A test that needs any of those. */
export const posixTest = isPosix ? test : test.skip;
