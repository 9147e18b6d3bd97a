/** For a subscriber to a diagnostics channel, since an error there would end the process. */
export function neverThrowing(listener: (message: unknown) => void): (message: unknown) => void {
  return (message) => {
    try {
      listener(message);
    } catch {
      // Only this one observation is lost.
    }
  };
}
