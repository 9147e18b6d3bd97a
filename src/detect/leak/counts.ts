import type { Sample } from '../../model/sample';
import type { HandleResource } from '../../model/trends';

function resourceOf(type: string): 'timers' | 'sockets' | 'handles' {
  if (type === 'Timeout' || type === 'Immediate') return 'timers';
  return /^(TCP|TLS|UDP|Pipe)/.test(type) ? 'sockets' : 'handles';
}

/** How many there are of each counted resource. Descriptors leave out the sockets, so that one leak is one alert. */
export function countsOf({ resources, fileDescriptors, workerThreads }: Sample): Map<HandleResource, number> {
  const active = { timers: 0, sockets: 0, handles: 0 };
  for (const [type, count] of Object.entries(resources)) active[resourceOf(type)] += count;
  const counts = new Map(Object.entries(active) as [HandleResource, number][]);
  if (fileDescriptors) counts.set('descriptors', Math.max(0, fileDescriptors.open - active.sockets));
  if (workerThreads !== undefined) counts.set('threads', workerThreads);
  return counts;
}
