import { extname } from 'node:path';
import { getEnvironmentData, isMainThread, setEnvironmentData, threadId } from 'node:worker_threads';
import { builtin } from './builtins';

/** Holds the id of a process that runs a guardian, for the processes that it forks. */
const PARENT_VARIABLE = 'HEAP_GUARDIAN_INTERNAL_PARENT';

/** Holds that process's `outputsOf`, for those that it starts in any other way. */
const PARENT_OUTPUTS_VARIABLE = 'HEAP_GUARDIAN_INTERNAL_PARENT_OUTPUTS';

/** Carries the main thread's identity to its threads, and to the package's other bundles. */
const SHARED_KEY = 'otel-heap-guardian:instance:1';

const MAX_PORT = 65_535;

/** Which of a service's heaps this is. */
export interface Instance {
  role: 'lone' | 'pm2' | 'worker' | 'child' | 'thread';
  /** Such as `worker-2` or `worker-2.thread-1`. Empty in a lone process or a cluster's primary. */
  mark: string;
  /** The number of the PM2 instance, cluster worker, child or thread. */
  index: number;
  /** Whether it reports the figures of the container, which its processes share. */
  reportsContainer: boolean;
}

/** What a process can tell about how it was started. */
interface ProcessFacts {
  env: NodeJS.ProcessEnv;
  pid: number;
  parentPid: number;
  /** Whether the parent can send it messages, as after `fork`. */
  forked: boolean;
  clusterWorkerId: () => number | undefined;
  isAlive: (pid: number) => boolean;
}

/** The inherited settings that would make two processes use one file or port. Empty when there are none. */
export function outputsOf(env: NodeJS.ProcessEnv): string {
  const settings = [
    env.HEAP_GUARDIAN_REPORT_FILE,
    env.HEAP_GUARDIAN_HISTORY_FILE,
    env.HEAP_GUARDIAN_HTTP_PORT,
    env.NODE_OPTIONS?.includes('otel-heap-guardian')
      ? `register:${env.OTEL_EXPORTER_PROMETHEUS_PORT ?? ''}`
      : '',
  ];
  return settings.some(Boolean) ? settings.join('|') : '';
}

/** Tells a lone process from a cluster worker, a PM2 instance and the child of a guarded process. */
export function identifyProcess(facts: ProcessFacts): Instance {
  const { env, pid, parentPid, forked, clusterWorkerId, isAlive } = facts;
  const parentIsGuarded = env[PARENT_VARIABLE] === String(parentPid);
  const workerId = forked ? clusterWorkerId() : undefined;
  // PM2 makes cluster workers in its cluster mode. In its fork mode they are the application's own.
  const pm2Text = env.pm_id === undefined ? undefined : env[env.instance_var ?? 'NODE_APP_INSTANCE'];
  const pm2Index = /^\d+$/.test(pm2Text ?? '') ? Number(pm2Text) : undefined;
  const inPm2Cluster = pm2Index !== undefined && env.exec_mode === 'cluster_mode';
  const pm2Mark = inPm2Cluster || pm2Index ? `pm2-${pm2Index}` : '';
  const within = (mark: string) => (pm2Mark ? `${pm2Mark}.${mark}` : mark);

  if (workerId !== undefined && !inPm2Cluster) {
    const reportsContainer = !parentIsGuarded && workerId === 1 && !pm2Index;
    return { role: 'worker', mark: within(`worker-${workerId}`), index: workerId, reportsContainer };
  }
  // A shell or npm may stand between the two. A process that was given settings of its own is not a child.
  const sharesOutputs = env[PARENT_OUTPUTS_VARIABLE] === outputsOf(env) && outputsOf(env) !== '';
  const guardedPid = Number(env[PARENT_VARIABLE]);
  const spawned = sharesOutputs && guardedPid !== pid && isAlive(guardedPid);
  if (workerId === undefined && ((forked && parentIsGuarded) || spawned)) {
    return { role: 'child', mark: within(`child-${pid}`), index: pid, reportsContainer: false };
  }
  const role = pm2Index === undefined ? 'lone' : 'pm2';
  return { role, mark: pm2Mark, index: pm2Index ?? 0, reportsContainer: !pm2Index };
}

/** Whether a process with this id exists, whoever owns it. */
export function isAlive(pid: number): boolean {
  try {
    // Signal 0 is not sent: it only asks whether the process exists.
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function identify(): Instance {
  const shared = getEnvironmentData(SHARED_KEY) as Instance | undefined;
  if (!isMainThread) {
    // Only the main thread can tell whether the process is one of many.
    const owner = shared ? shared.mark : `pid-${process.pid}`;
    const mark = `${owner && `${owner}.`}thread-${threadId}`;
    return { role: 'thread', mark, index: threadId, reportsContainer: false };
  }
  if (shared) return shared;
  const found = identifyProcess({
    env: process.env,
    pid: process.pid,
    parentPid: process.ppid,
    forked: process.send !== undefined,
    clusterWorkerId: () => builtin('node:cluster').worker?.id,
    isAlive,
  });
  setEnvironmentData(SHARED_KEY, found);
  process.env[PARENT_VARIABLE] = String(process.pid);
  process.env[PARENT_OUTPUTS_VARIABLE] = outputsOf(process.env);
  return found;
}

let current: Instance | undefined;

/** The first call also lets the threads and processes that start later know where they come from. */
export function instance(): Instance {
  return (current ??= identify());
}

/** The path for this heap's own file or folder: unchanged in a lone process, marked in a cluster worker or thread. */
export function instancePath(path: string, { mark } = instance()): string {
  if (!mark) return path;
  const trimmed = path.replace(/(?<=.)[\\/]+$/, '');
  // `.`, `..` and the root have no name to mark, so the heap gets a folder inside them.
  if (/(^|[\\/])\.{0,2}$/.test(trimmed)) return `${trimmed.replace(/[\\/]$/, '')}/${mark}`;
  const extension = extname(trimmed);
  return `${trimmed.slice(0, trimmed.length - extension.length)}.${mark}${extension}`;
}

/** The port for this heap's own server, or undefined when it should serve none. */
export function instancePort(port: number, { role, index } = instance()): number | undefined {
  if (role === 'thread' || role === 'child') return undefined;
  if (port === 0) return 0;
  return port + index <= MAX_PORT ? port + index : undefined;
}

/** How many ports are set aside for cluster workers, and then for threads and children. */
const PORT_RANGE = 100;

/**
 * The ports on which this heap may be scraped, to be tried in order. A worker takes the first free one and not
 * one by its id, because ids grow with each restart and a scrape configuration lists fixed ports.
 */
export function scrapePorts(port: number, { role, index } = instance()): number[] {
  if (port === 0) return [0];
  const range = (first: number, length: number) =>
    Array.from({ length }, (_, offset) => port + first + offset).filter((each) => each <= MAX_PORT);
  if (role === 'worker') return range(1, PORT_RANGE - 1);
  return role === 'thread' || role === 'child' ? range(PORT_RANGE, PORT_RANGE) : range(index, 1);
}
