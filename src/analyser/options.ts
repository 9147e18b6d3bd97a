export const DEFAULT_TOP = 20;
export const DEFAULT_DEPTH = 4;
/** `JSON.stringify` recurses, so the tree must stay shallow. */
export const MAX_DEPTH = 100;

/** Checks an option before any file is read. */
export function wholeNumber(name: string, value: number, least: number, most = Infinity): number {
  if ((Number.isInteger(value) || value === Infinity) && value >= least && value <= most) return value;
  const range = most === Infinity ? `at least ${least}` : `from ${least} to ${most}`;
  throw new RangeError(`The option "${name}" must be a whole number, ${range}; it is ${String(value)}`);
}
