// Reads which of the sampler's samples have survived a major collection.
import { readSampler, type HeapProfile, type OwnSampler } from '../../measure/inspector/heap-sampler';

/** In a profile of live objects, most samples have gone. One that keeps this share of as many as this keeps garbage. */
const KEEPS_GARBAGE = { share: 0.98, minSamples: 50 };

type SurvivorReading =
  /** The samples up to `lastOrdinal` were alive at `atMs`, and after a collection. */
  | { status: 'read'; profile: HeapProfile; lastOrdinal: number; atMs: number }
  /** Read again when `ready`. */
  | { status: 'pending' }
  | { status: 'stopped' }
  /** Another tool's sampler also keeps the objects that have been collected. */
  | { status: 'keeps-garbage' };

const lastOrdinalOf = ({ samples }: HeapProfile) =>
  samples.reduce((last, { ordinal }) => Math.max(last, ordinal), 0);

/**
 * A sampler that forces no collection also shows garbage. Such a one is read twice: once to note its newest sample,
 * and again after V8's next major collection, to see which of the samples up to that one are left.
 */
export class SurvivorReader {
  private mark: { lastOrdinal: number; atMs: number; collected: boolean } | undefined;
  /** Only a major collection clears a registry's targets. */
  private readonly collections = new FinalizationRegistry<{ collected: boolean }>(
    (mark) => (mark.collected = true),
  );

  /** Without `sampler`, it reads the one that another tool runs. */
  constructor(private readonly sampler: OwnSampler | undefined) {}

  get ready(): boolean {
    return this.mark?.collected ?? true;
  }

  /** `last` stops a sampler of our own, in the same pause. */
  read(last: boolean): SurvivorReading {
    const { sampler, mark } = this;
    const complete = sampler?.collects === true || mark !== undefined;
    const profile = sampler && last && complete ? sampler.finish() : readSampler();
    if (!profile) return { status: 'stopped' };
    const now = { lastOrdinal: lastOrdinalOf(profile), atMs: performance.now() };
    if (!complete) {
      this.collections.register({}, (this.mark = { ...now, collected: false }));
      return { status: 'pending' };
    }
    this.mark = undefined;
    const { lastOrdinal, atMs } = mark ?? now;
    const left = profile.samples.filter(({ ordinal }) => ordinal <= lastOrdinal).length;
    if (!sampler && left >= Math.max(KEEPS_GARBAGE.minSamples, KEEPS_GARBAGE.share * lastOrdinal))
      return { status: 'keeps-garbage' };
    return { status: 'read', profile, lastOrdinal, atMs };
  }
}
