import type { Alert, AlertEvent, Condition, Severity } from '../model/alerts';

/** Two suspects that trade places must not flood the log, so an alert announces only this many. */
const MAX_SUSPECTS_ANNOUNCED = 3;

/** A leak explains the other alerts, so among equals it is told first. */
function rank({ severity, kind }: Condition): number {
  return (severity === 'critical' ? 0 : 2) + (kind === 'leak' ? 0 : 1);
}

/** The alerts that are firing. It turns the conditions of each interval into events. */
export class ActiveAlerts {
  private entries = new Map<string, { alert: Alert; announced: unknown[] }>();

  readonly firing = (id: string): Severity | undefined => this.entries.get(id)?.alert.severity;

  /** Worst first. */
  alerts(): Alert[] {
    return [...this.entries.values()].map(({ alert }) => alert);
  }

  /** The alerts that these conditions would make, with nothing changed. */
  preview(conditions: readonly Condition[], timestamp: number): Alert[] {
    return conditions
      .map((condition) => ({ ...condition, since: this.entries.get(condition.id)?.alert.since ?? timestamp }))
      .sort((a, b) => rank(a) - rank(b));
  }

  update(conditions: readonly Condition[], timestamp: number): AlertEvent[] {
    const alerts = this.preview(conditions, timestamp);
    const before = this.entries;
    const events: AlertEvent[] = [];
    this.entries = new Map();
    for (const alert of alerts) {
      const known = before.get(alert.id);
      const announced = known?.announced ?? [];
      const { suspectId } = alert.evidence;
      const named =
        suspectId !== undefined &&
        !announced.includes(suspectId) &&
        announced.length < MAX_SUSPECTS_ANNOUNCED;
      if (named) announced.push(suspectId);
      const escalated = alert.severity === 'critical' && known?.alert.severity === 'warning';
      const state = !known
        ? 'firing'
        : escalated
          ? 'escalated'
          : named && alert.kind === 'leak'
            ? 'updated'
            : undefined;
      if (state) events.push({ ...alert, state, timestamp });
      this.entries.set(alert.id, { alert, announced });
    }
    for (const [id, { alert }] of before) {
      if (this.entries.has(id)) continue;
      events.push({ ...alert, summary: `Resolved. It was: ${alert.summary}`, state: 'resolved', timestamp });
    }
    return events;
  }
}
