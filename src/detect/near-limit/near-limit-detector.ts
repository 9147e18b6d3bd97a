// Finds growth that will reach a limit before the ordinary windows (leak/) can judge it. It counts in seconds and in
// shares of the room that is left, not in intervals, and it has no warm-up. The nearer the limit, the faster the checks.
import type { QuickReading } from '../../model/sample';
import { sum } from '../../model/statistics';
import { MEMORY_RESOURCES, type MemoryResource, type Resource } from '../../model/trends';
import { COLLECTED_RESOURCES, type CollectedResource } from '../counted-growth';
import { ApproachTracker, type Approach } from './approach-tracker';
import { LiveEstimate } from './live-estimate';

/** A search takes a few megabytes itself, and native memory wavers by more. */
const MIN_STEP = { heap: 4e6, external: 4e6, native: 16e6, descriptors: 16 };

/** The time that is left is spread over this many checks. */
const CHECKS_TO_LIMIT = 60;
const CHECK_MS = { fastest: 250, afterStep: 1000 };

/** Counts of holders stand in for collections over at most this many steps, since their weights are estimates. */
const MAX_COUNTED_STEPS = 2;

type Reading = Omit<QuickReading, 'heapOldBytes'>;
type LimitedResource = keyof typeof MIN_STEP;

const trackerOf = (resource: LimitedResource) => new ApproachTracker(MIN_STEP[resource]);

const usedOf = (reading: Reading, resource: CollectedResource) => ({
  atMs: reading.clockMs,
  value: resource === 'heap' ? reading.heapUsedBytes : reading.externalBytes,
});

/** Readings in; which floors are near their limits, and how often to look, out. */
export class NearLimitDetector {
  private readonly trackers = {
    heap: trackerOf('heap'),
    external: trackerOf('external'),
    native: trackerOf('native'),
    descriptors: trackerOf('descriptors'),
  };
  private readonly live: Partial<Record<CollectedResource, LiveEstimate>> = {};
  private readonly latest = new Map<LimitedResource, { floor: number; room: number }>();

  /** Called at each check. `counted` is what the growing holders have gained since the last. */
  update(reading: Reading, counted: Record<CollectedResource, number>): void {
    const { clockMs: atMs, lastCollection, nativeBytes } = reading;
    for (const resource of COLLECTED_RESOURCES) {
      const used = usedOf(reading, resource);
      const live = (this.live[resource] ??= new LiveEstimate(used));
      const collection = lastCollection && {
        atMs: lastCollection.clockMs,
        value: lastCollection[`${resource}Bytes`],
      };
      const correction = live.update(used, collection, counted[resource]);
      if (correction) this.trackers[resource].correct(correction);
      const { confirmed, probableBytes: probable } = live;
      const heapRoom = resource === 'heap' ? Math.max(0, reading.heapCeilingBytes - probable) : Infinity;
      const room = Math.min(heapRoom, this.shareOfSystemRoom(resource, reading));
      this.trackers[resource].update({ atMs, confirmed, probable, used: used.value, room });
      // Without collections, `confirmed` can lack all that was there before the counts began.
      const floor = Math.max(confirmed.value, probable - this.trackers[resource].step);
      this.latest.set(resource, { floor, room });
    }
    if (nativeBytes === undefined) this.forgetNative();
    else this.updateExact('native', atMs, nativeBytes, this.shareOfSystemRoom('native', reading));
  }

  /** For an amount that holds no garbage. */
  updateExact(resource: 'native' | 'descriptors', atMs: number, value: number, room: number): void {
    this.trackers[resource].update({ atMs, confirmed: { atMs, value }, probable: value, used: value, room });
    this.latest.set(resource, { floor: value, room });
  }

  /** Drops the RSS's history, after something that is not the application has moved it. */
  forgetNative(): void {
    if (this.latest.delete('native')) this.trackers.native = trackerOf('native');
  }

  usualGarbageBytes(resource: CollectedResource): number {
    return this.live[resource]?.usualGarbageBytes ?? 0;
  }

  /** The floors that are on their way to a limit. */
  approaches(): Map<Resource, Approach & { floor: number; room: number }> {
    return new Map(
      [...this.latest].flatMap(([resource, latest]) => {
        const approach = this.trackers[resource].approach();
        return approach ? [[resource, { ...approach, ...latest }]] : [];
      }),
    );
  }

  /** Until the first of them gets there. Infinite while there is none. */
  timeLeftMs(): number {
    return Math.min(...[...this.approaches().values()].map(({ room, ratePerMs }) => room / ratePerMs));
  }

  /** How soon the next check is needed. Infinite for a calm process. */
  checkIntervalMs(): number {
    const byTimeLeft = Math.max(CHECK_MS.fastest, this.timeLeftMs() / CHECKS_TO_LIMIT);
    const watchful = MEMORY_RESOURCES.some((resource) => this.trackers[resource].watchful);
    return watchful && byTimeLeft === Infinity ? CHECK_MS.afterStep : byTimeLeft;
  }

  /** Whether so much of the room has gone that only a collection can tell how much of that is garbage. */
  wantsCollection(): boolean {
    return COLLECTED_RESOURCES.some((resource) => {
      const [live, { step }] = [this.live[resource], this.trackers[resource]];
      if (!live) return false;
      const { probableBytes, confirmed, collected } = live;
      return (
        probableBytes - confirmed.value >= step ||
        confirmed.value - collected.value >= MAX_COUNTED_STEPS * step
      );
    });
  }

  /** Kinds of memory that grow together use up the same room. */
  private shareOfSystemRoom(resource: MemoryResource, { systemRoomBytes }: Reading): number {
    const rateOf = (one: MemoryResource) => this.trackers[one].approach()?.ratePerMs ?? 0;
    return rateOf(resource) > 0
      ? (systemRoomBytes * rateOf(resource)) / sum(MEMORY_RESOURCES.map(rateOf))
      : systemRoomBytes;
  }
}
