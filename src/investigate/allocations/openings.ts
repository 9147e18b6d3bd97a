// Keeps the stacks of the latest things that were opened, such as files or threads, to see which of them stay open.
import { captureStack, type Call } from '../locate/call-sites';
import { callersOfNode, type AsyncOrigins } from './async-origins';

/** Reading a stack costs some 50 µs, so this many are about 0.5% of a core. */
const MAX_STACKS_PER_SECOND = 100;
const MAX_KEPT = 128;

interface OpeningListener {
  /** The stack of the caller. Undefined when too many have been read. */
  capture: () => Call[] | undefined;
  /** A later opening with the same `key` means that the earlier one was closed. */
  opened: (key: number, calls: Call[] | undefined, isOpen: () => boolean) => void;
}

/** Starts to report openings, and returns the way to stop. */
export type OpeningSource = (listener: OpeningListener) => () => void;

interface Opening {
  calls: Call[];
  isOpen: () => boolean;
  /** It was open at the last check too. */
  lasting: boolean;
}

export class Openings {
  readonly stop: () => void;
  private readonly kept = new Map<number, Opening>();
  private second = { startMs: -Infinity, stacks: 0 };

  constructor(
    source: OpeningSource,
    private readonly origins: AsyncOrigins,
  ) {
    this.stop = source({
      capture: () => this.capture(),
      opened: (key, calls, isOpen) => {
        this.kept.delete(key);
        if (calls && this.kept.size < MAX_KEPT) this.kept.set(key, { calls, isOpen, lasting: false });
      },
    });
  }

  /** Called once a check. The stacks of those that have stayed open since before the last one. */
  lasting(): Call[][] {
    const stacks: Call[][] = [];
    for (const [key, opening] of this.kept) {
      if (!opening.isOpen()) this.kept.delete(key);
      else if (opening.lasting) stacks.push(opening.calls);
      opening.lasting = true;
    }
    // Room for newer ones, which may be the first whose origin is known.
    if (this.kept.size >= MAX_KEPT)
      for (const key of [...this.kept.keys()].slice(0, MAX_KEPT / 2)) this.kept.delete(key);
    return stacks;
  }

  private capture(): Call[] | undefined {
    const nowMs = performance.now();
    if (nowMs - this.second.startMs >= 1000) this.second = { startMs: nowMs, stacks: 0 };
    if (++this.second.stacks > MAX_STACKS_PER_SECOND) return undefined;
    return [...callersOfNode(captureStack()), ...this.origins.current()];
  }
}
