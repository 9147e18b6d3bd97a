import { execFileSync } from 'node:child_process';

export interface Usage {
  idleBytes: number;
  peakBytes: number;
  cores: number;
}

function read(pid: number) {
  const [kibibytes, time] = execFileSync('ps', ['-o', 'rss=,time=', '-p', String(pid)], { encoding: 'utf8' })
    .trim()
    .split(/\s+/);
  const cpuSeconds = time.split(':').reduce((total, part) => total * 60 + Number(part), 0);
  return { rssBytes: Number(kibibytes) * 1024, cpuSeconds, atSeconds: performance.now() / 1000 };
}

export const rssOf = (pid: number) => read(pid).rssBytes;

/** Follows a server's RSS and CPU until the returned function is called. */
export function followUsage(pid: number, idleBytes: number): () => Usage {
  const first = read(pid);
  let peakBytes = first.rssBytes;
  const timer = setInterval(() => (peakBytes = Math.max(peakBytes, rssOf(pid))), 1000).unref();
  return () => {
    clearInterval(timer);
    const last = read(pid);
    const cores = (last.cpuSeconds - first.cpuSeconds) / (last.atSeconds - first.atSeconds);
    return { idleBytes, peakBytes, cores };
  };
}
