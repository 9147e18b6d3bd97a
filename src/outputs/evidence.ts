import type { Evidence } from '../model/alerts';
import {
  formatByteRate,
  formatBytes,
  formatCount,
  formatCountRate,
  formatDuration,
  formatPercent,
} from '../model/format';
import type { Frame, Suspect } from '../model/suspects';

const plain = (value: number) =>
  Math.abs(value) >= 100 || Number.isInteger(value) ? formatCount(value) : value.toPrecision(2);

/** Units are in the names of figures. The first match says how to show one, and which words the unit replaces. */
const UNITS: [name: RegExp, unit: RegExp, format: (value: number) => string][] = [
  [/bytes per second$/, / ?bytes per second$/, formatByteRate],
  [/^bytes per /, /^bytes /, formatBytes],
  [/bytes$/, / ?bytes$/, formatBytes],
  [/per second$/, /^.*per second$/, formatCountRate],
  [/seconds$/, / ?seconds$/, formatDuration],
  [/ ms$/, / ms$/, (value) => (value < 2000 ? `${plain(value)} ms` : formatDuration(value / 1000))],
  [/^share |(share|pressure|^ratio)$/, /$/, formatPercent],
];

/** What an alert carries of its suspect, which is shown in full beside it. */
const OF_THE_SUSPECT = /^(suspect.*|holder|file|package|nextStep)$/;

/** `{ floorBytes: 48e6 }` reads `['floor', '48 MB']`. */
export function readableEvidence(evidence: Evidence): [label: string, value: string][] {
  // `whereabouts` gives the allocation site.
  const own = Object.entries(evidence).filter(
    ([key]) => key !== 'allocatedIn' && !(evidence.suspectId && OF_THE_SUSPECT.test(key)),
  );
  return own.map(([key, value]) => {
    const words = key.replace(/[A-Z]/g, ' $&').toLowerCase();
    if (typeof value !== 'number')
      return [words, typeof value === 'boolean' ? (value ? 'yes' : 'no') : value];
    const [, unit, format] = UNITS.find(([name]) => name.test(words)) ?? [];
    if (!unit || !format) return [words, plain(value)];
    return [words.replace(unit, '') || (words.endsWith('per second') ? 'rate' : 'size'), format(value)];
  });
}

const inPackage = (name: string | null) => (name ? `, package ${name}` : '');

export function describeFrame(frame: Frame): string {
  return `${frame.function || '(anonymous)'} (${frame.file}:${frame.line}${inPackage(frame.package)})`;
}

/** Where a suspect is held and allocated, as far as that is known. */
export function whereabouts({ holder, site }: Suspect): [label: string, value: string][] {
  const places: [string, string][] = [];
  if (holder) {
    const file = holder.file ? ` in ${holder.file}${holder.line ? `:${holder.line}` : ''}` : '';
    places.push(['Held by', `${holder.path} (${holder.type}${file}${inPackage(holder.package)})`]);
  }
  if (site) places.push(['Allocated in or under', describeFrame(site)]);
  return places;
}
