import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

type Collect = (options: { type: 'minor' }) => void;

let collect: Collect | null | undefined;

/** V8 gives `gc` to the contexts that are made while the flag is on. The application's own never gets it from us. */
function findCollect(): Collect | null {
  const inNewContext = () => runInNewContext('typeof gc === "function" ? gc : null') as Collect | null;
  // The user may have set the flag, and then it must stay set.
  const exposed = inNewContext();
  if (exposed) return exposed;
  setFlagsFromString('--expose-gc');
  try {
    return inNewContext();
  } finally {
    setFlagsFromString('--no-expose-gc');
  }
}

/** Collects the young generation now. Returns how long that took, or Infinity where V8 does not offer it. */
export function scavenge(): number {
  if (collect === undefined) collect = findCollect();
  if (!collect) return Infinity;
  const startMs = performance.now();
  collect({ type: 'minor' });
  return performance.now() - startMs;
}
