/**
 * Whether Node's permission model forbids listening and connecting. It must be asked first: the denial of a listen is
 * thrown in a later tick, where nothing can catch it. A Node that has no `--allow-net` restricts no network.
 */
export function networkDenied(): boolean {
  const { permission } = process as Partial<NodeJS.Process>;
  if (!permission || permission.has('net')) return false;
  const auditOnly = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ').includes('--permission-audit');
  return !auditOnly && process.allowedNodeEnvironmentFlags.has('--allow-net');
}
