import { hostname } from 'node:os';
import { attributeValue } from './attribute-values';

/**
 * The value of the attribute `runs_on`: the pod or host, which is where someone who is paged has to go.
 *
 * It is on every series because each store keeps the resource in another way, or not at all. Stores tell processes
 * apart by `service.instance.id`, which SDK 2.x does not set by default. Without one, the process id is added, or
 * the processes of one host would write to the same series.
 */
export function runsOn(resource: ReadonlyMap<string, string> | undefined): string {
  const place = resource?.get('k8s.pod.name') ?? resource?.get('host.name') ?? hostname();
  const lacksInstanceId = resource !== undefined && !resource.has('service.instance.id');
  return attributeValue(lacksInstanceId ? `${place}:${process.pid}` : place);
}
