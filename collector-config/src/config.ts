import { detectionThresholds as guardian } from '../../src/options/detection';

/** What a team may want to change in the rules and dashboards. Run `npm run generate` afterwards. */
export const CONFIG = {
  /** Where people open Grafana, with no slash at the end. Pages link to its dashboards. */
  grafanaUrl: 'http://localhost:3000',
  /** Where you publish docs/runbook.md, if you do. While it is empty, pages link to the Runbook dashboard. */
  runbookUrl: '',
  /** A regular expression for the Prometheus jobs that scrape Collectors. */
  collectorJob: '.*otel-collector',
  /** Target labels that tell one Collector from another: the shipped scrape config's, and the Prometheus Operator's. */
  collectorLabels: ['collector', 'pod'],
  /** Labels that alerts keep for routing and that dashboards filter by, where series have them. */
  routingLabels: ['cluster', 'namespace'],
  /** The data source that Grafana's own alert rules query. */
  grafanaDatasourceUid: 'prometheus',

  heapRatio: { warning: guardian.heapWarningRatio.fallback, critical: guardian.heapCriticalRatio.fallback },
  containerRatio: {
    warning: guardian.containerWarningRatio.fallback,
    critical: guardian.containerCriticalRatio.fallback,
  },
  gcRatio: { warning: guardian.gcWarningRatio.fallback, critical: guardian.gcCriticalRatio.fallback },
  /** Pressure must last this long: two exports at the SDK's default interval, so that a spike is no page. */
  pressureWindow: '2m',
  /** Less time left than this cannot wait for the morning. */
  exhaustionSeconds: 3600,
  /** A fast leak can go from calm to dead between two exports, so a forecast this short counts as pressure. */
  imminentSeconds: 300,
  /** How long a leak's alerts wait for the investigation to name a suspect. */
  suspectWait: '5m',
  /** With less time left than this, a page without a suspect is better than a late one. */
  noWaitSeconds: 900,
  /** One error is noise. This many in ten minutes is a part that keeps failing. */
  guardianErrors: 3,
};
