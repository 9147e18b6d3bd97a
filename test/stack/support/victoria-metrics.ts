import { join } from 'node:path';
import { binary } from './binaries';
import { root } from './locations';
import { copyConfig, loopback, server, storeAt } from './servers';

export async function startVictoriaMetrics(command: string, { args = [] as string[], relabel = false } = {}) {
  const address = await loopback();
  const dir = copyConfig('victoriametrics', () => ({}));
  const flags = [
    `-httpListenAddr=${address}`,
    `-storageDataPath=${join(dir, 'data')}`,
    // By default the latest 30 s are hidden from queries, and answers are cached.
    '-search.latencyOffset=1ms',
    '-search.disableCache',
    ...(relabel ? [`-relabelConfig=${join(dir, 'relabel.yaml')}`] : []),
  ];
  await server(command, [...flags, ...args], `http://${address}/health`).start();
  return storeAt(`http://${address}`);
}

/** Evaluates the shipped rules on VictoriaMetrics. Returns a function that lists them with their health. */
export async function startVmalert(storeUrl: string, alertmanagerUrl: string) {
  const address = await loopback();
  const flags = [
    `-httpListenAddr=${address}`,
    `-rule=${join(root, 'collector-config/prometheus/rules.generated.yaml')}`,
    `-datasource.url=${storeUrl}`,
    `-notifier.url=${alertmanagerUrl}`,
    '-evaluationInterval=10s',
  ];
  await server(binary('vmalert'), flags, `http://${address}/health`).start();
  return storeAt(`http://${address}`).rules;
}
