// V8 ends a process whose collections run back to back from 80% of the ceiling. The guardian's own heap counts towards
// that, and could take a process over the line that would have stayed under it. So the line is moved by that much.
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { isMainThread } from 'node:worker_threads';
import { GIVE_UP_SHARE } from './give-up-watch';

/** Node 26 waits for this share, and the line is never moved beyond it. */
const LATEST_SHARE = 0.95;

/** The guardian with its SDK, a search, and the garbage of ours that a collection leaves over. */
const OWN_HEAP_BYTES = 15e6;

/** The check has no effect under the line. It is switched off from here, since one collection can cross the rest. */
const EARLY_SHARE = 0.7;

const FLAG = 'detect-ineffective-gcs-near-heap-limit';

/** Returns whether that changed anything. The tag is a hash of V8's flags. */
function switchCheck(on: boolean): boolean {
  const before = cachedDataVersionTag();
  setFlagsFromString(on ? `--${FLAG}` : `--no-${FLAG}`);
  return cachedDataVersionTag() !== before;
}

/** Switches V8's check off while the heap is over the line only because of us, and on again beyond that. */
export class GiveUpMargin {
  /** False if the user had switched it off, and then it stays off. */
  private hasSwitchedOff = false;

  constructor(
    private readonly ceilingBytes: number,
    /** The flag is the whole process's. */
    private readonly applies = isMainThread && parseInt(process.versions.node, 10) < 26,
    private readonly switchTo = switchCheck,
  ) {}

  update(floorBytes: number): void {
    const { ceilingBytes } = this;
    const lineBytes = Math.min(GIVE_UP_SHARE * ceilingBytes + OWN_HEAP_BYTES, LATEST_SHARE * ceilingBytes);
    const isWithin = floorBytes >= EARLY_SHARE * ceilingBytes && floorBytes < lineBytes;
    if (!isWithin) this.restore();
    else if (this.applies) this.hasSwitchedOff ||= this.switchTo(false);
  }

  restore(): void {
    if (this.hasSwitchedOff) this.switchTo(true);
    this.hasSwitchedOff = false;
  }
}
