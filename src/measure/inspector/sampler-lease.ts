/** Whoever samples in the background, and steps aside for a profile that a user asked for. */
export interface BackgroundSampler {
  /** Stops V8's sampler before it returns. */
  suspend(): void;
  resume(): void;
}

// V8 has one sampling heap profiler for each thread, so this state is the module's and not a guardian's.
const background = new Set<BackgroundSampler>();
let leases = 0;

/** Frees V8's heap sampler for the caller. Call the result after `stopSampling`; a second call does nothing. */
export function leaseSampler(): () => void {
  if (leases++ === 0) for (const sampler of background) sampler.suspend();
  let returned = false;
  return () => {
    if (returned) return;
    returned = true;
    if (--leases === 0) for (const sampler of background) sampler.resume();
  };
}

export function isSamplerLeased(): boolean {
  return leases > 0;
}

/** Suspends `sampler` whenever a lease is taken. Returns a function that undoes this. */
export function yieldToLeases(sampler: BackgroundSampler): () => void {
  background.add(sampler);
  return () => background.delete(sampler);
}
