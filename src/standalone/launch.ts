import { subscribe } from 'node:diagnostics_channel';
import { describeError } from '../model/format';
import { instance, scrapePorts } from '../measure/process/instance';
import { networkDenied } from '../measure/process/network';
import { warnOnce } from '../measure/process/stderr';
import { printAlert } from '../telemetry/alert-printer';
import { applicationMeterProvider } from '../telemetry/providers';
import { standaloneChannel, type Standalone } from '../telemetry/standalone-link';
import { unpackPm2Environment, isTooling } from './launchers';
import { readExportPlan, usesNetwork } from './export-plan';
import { enabledLevels, printDiagnostics } from './log-level';
import { PortClaims } from './port-claims';
import type { Routes } from './scrape-server';

interface Guardian {
  handler: Routes;
  disable(): void;
  getConfig(): { intervalMs?: number };
}

/** A guardian publishes itself here just before it starts. */
const ENABLE_CHANNEL = 'otel-heap-guardian:enable';

/**
 * Loads the SDK after the application's first turn, so that its start waits for nothing. Threads and children may
 * be made by the thousand, for one task each, so they load it only when they have lived for an interval, or alert.
 */
function startSdkSoon(standalone: Standalone, routes: Routes, guardian: Guardian): void {
  const plan = readExportPlan(process.env, warnOnce);
  if (!plan) return;
  if (usesNetwork(plan) && networkDenied()) {
    warnOnce("Metrics and events are not exported: Node's permission model needs --allow-net for that.");
    return;
  }
  const claims = new PortClaims(plan.prometheus ? scrapePorts(plan.prometheus.port) : []);
  const start = async () => {
    clearTimeout(timer);
    standalone.print = printAlert;
    // After a slow start all timers are due at once, and the application's should not wait for this load too.
    await new Promise((resolve) => setImmediate(resolve));
    try {
      standalone.sdk = await (await import('./sdk')).startSdk(plan, { routes, claims });
    } catch (error) {
      warnOnce(`Metrics and events are not exported: ${describeError(error)}`);
    }
    standalone.starting = false;
    standaloneChannel.publish(standalone);
  };
  const { role } = instance();
  const delayMs = role === 'thread' || role === 'child' ? guardian.getConfig().intervalMs : 0;
  const timer = setTimeout(() => void start(), delayMs).unref();
  standalone.starting = true;
  standalone.print = (event) => {
    printAlert(event);
    void start();
  };
}

/** Starts a guardian unless one runs already, and connects the running one to stderr and to a private SDK. */
export function launch<G extends Guardian>(create: (options?: { enabled: false }) => G): G {
  if (isTooling()) return create({ enabled: false });
  unpackPm2Environment(process.env);
  printDiagnostics(enabledLevels(process.env, warnOnce));
  const alreadyRunning = standaloneChannel.hasSubscribers;
  const guardian = create(alreadyRunning ? { enabled: false } : undefined);
  if (!standaloneChannel.hasSubscribers) return guardian;

  const standalone: Standalone = { print: printAlert };
  standaloneChannel.publish(standalone);
  let current: Guardian | undefined = alreadyRunning ? undefined : guardian;
  subscribe(ENABLE_CHANNEL, (message) => {
    current = (message as { guardian: Guardian }).guardian;
    if (current !== guardian) guardian.disable();
    queueMicrotask(() => standaloneChannel.publish(standalone));
  });
  const routes: Routes = (request, response, next) =>
    current ? current.handler(request, response, next) : next();
  if (!applicationMeterProvider()) startSdkSoon(standalone, routes, guardian);
  return guardian;
}
