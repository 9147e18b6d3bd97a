import type { GuardRequest, GuardResult, ProfileRequest, SnapshotReport } from '../../model/guards';
import type { Context, Feature } from '../context';

/** The promises never reject for anything but a bad argument. */
export interface Guards extends Feature {
  gc(request?: GuardRequest): Promise<GuardResult>;
  snapshot(request?: GuardRequest): Promise<GuardResult>;
  profile(request?: ProfileRequest): Promise<GuardResult>;
  /** Cheap: it is called for each report. */
  report(): SnapshotReport;
  /** The path of a file that the store holds under exactly this name. */
  pathOf(name: string): string | undefined;
}

export function createGuards(context: Context): Guards {
  void context;
  const missing = (action: GuardResult['action']) => () =>
    Promise.resolve<GuardResult>({
      action,
      trigger: 'manual',
      timestamp: Date.now(),
      status: 'failed',
      message: 'Not built.',
    });
  return {
    start() {},
    stop() {},
    gc: missing('gc'),
    snapshot: missing('snapshot'),
    profile: missing('profile'),
    report: () => ({ directory: '', files: [], diff: { state: 'off', queued: 0 }, attempts: [] }),
    pathOf: () => undefined,
  };
}
