/** V8 ends a process whose collections run back to back from 80% of the ceiling, and from 95% on Node 26. */
const giveUpShare = (nodeMajor: number) => (nodeMajor < 26 ? 0.8 : 0.95);

/** A search's records and compiled code take less than this. */
const SEARCH_BYTES = 10e6;

/** This many major collections in this time leave the application little of it. */
const RUN = { collections: 3, withinMs: 4000 };

/** A floor that rises by this share of the ceiling in that time will kill the process anyway, and needs a name. */
const FATAL_RISE_SHARE = 0.015;

/** Such runs let up and return. */
const REMEMBERED_MS = 10_000;

/** Tells when V8 is so close to giving up on a level heap that a search's memory or garbage could decide it. */
export class GiveUpWatch {
  private recent: { atMs: number; floorBytes: number }[] = [];
  private closeUntilMs = -Infinity;

  constructor(private readonly nodeMajor = parseInt(process.versions.node, 10)) {}

  /** Takes in what a major collection has left. */
  add(floorBytes: number, ceilingBytes: number, atMs: number): void {
    this.recent = [...this.recent.filter((one) => atMs - one.atMs <= RUN.withinMs), { atMs, floorBytes }];
    if (floorBytes - this.recent[0]!.floorBytes > FATAL_RISE_SHARE * ceilingBytes)
      this.closeUntilMs = -Infinity;
    else if (
      this.recent.length >= RUN.collections &&
      floorBytes + SEARCH_BYTES >= giveUpShare(this.nodeMajor) * ceilingBytes
    )
      this.closeUntilMs = atMs + REMEMBERED_MS;
  }

  isClose(nowMs: number): boolean {
    return nowMs < this.closeUntilMs;
  }
}
