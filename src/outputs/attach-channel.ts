import { channel } from 'node:diagnostics_channel';
import type { InvestigateRequest, Report } from '../model/report';

/** What `heap-guardian attach` needs of a guardian. The two may be of different releases. */
export interface Searchable {
  investigate(request: InvestigateRequest): Promise<Report>;
  getReport(): Report;
}

/** Attaching publishes an empty list here, and each running guardian adds itself to it. */
const attachChannel = channel('otel-heap-guardian:attach:1');

/** Lets `attach` find this guardian, until the returned function is called. */
export function offerToAttach(guardian: Searchable): () => void {
  const offer = (list: unknown) => void (list as Searchable[]).push(guardian);
  attachChannel.subscribe(offer);
  return () => attachChannel.unsubscribe(offer);
}

/** The guardian that runs on this thread, if there is one. */
export function runningGuardian(): Searchable | undefined {
  const list: Searchable[] = [];
  attachChannel.publish(list);
  return list[0];
}
