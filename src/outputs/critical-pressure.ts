import type { Alert } from '../model/alerts';

/** The process may die at any moment. A critical leak, by contrast, may have an hour left. */
export function isCriticalPressure({ kind, severity }: Alert): boolean {
  return kind === 'pressure' && severity === 'critical';
}
