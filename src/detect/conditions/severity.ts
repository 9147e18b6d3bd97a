import type { Severity } from '../../model/alerts';

/** A level that has been reached holds until the value is `margin` below its threshold. */
export function severityOf(
  value: number,
  thresholds: Record<Severity, number>,
  current: Severity | undefined,
  margin: number,
): Severity | undefined {
  if (value >= thresholds.critical * (current === 'critical' ? 1 - margin : 1)) return 'critical';
  return value >= thresholds.warning * (current ? 1 - margin : 1) ? 'warning' : undefined;
}

/** The severity at which the alert with this id is firing, if it is. */
export type Firing = (id: string) => Severity | undefined;
