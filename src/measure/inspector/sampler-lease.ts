// A profile that a user asks for takes V8's heap sampler from any investigation, for as long as it holds a lease.
// V8 has one sampler for each thread, so this state is the module's and not a guardian's.

/** One for each investigation that is sampling. */
const stoppers = new Set<() => void>();
let leases = 0;

/** Frees V8's heap sampler for the caller. Returns the way to end the lease; a second call of that does nothing. */
export function leaseSampler(): () => void {
  if (leases++ === 0) for (const stop of stoppers) stop();
  let ended = false;
  return () => {
    if (!ended) leases--;
    ended = true;
  };
}

export function isSamplerLeased(): boolean {
  return leases > 0;
}

/** Calls `stop` whenever a lease is taken. Returns a function that undoes this. */
export function yieldToLeases(stop: () => void): () => void {
  stoppers.add(stop);
  return () => stoppers.delete(stop);
}
