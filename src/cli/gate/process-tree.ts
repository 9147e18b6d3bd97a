import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { readProcStat } from '../../outputs/history/proc-stat';
import type { HostSystem } from '../../attach/host-system';

export interface ListedProcess {
  pid: number;
  parentPid: number;
  /** The pid and the start time, so that a process which later gets the same pid is not taken for it. */
  identity: string;
  name: string;
}

function listFromProc({ procFolder }: HostSystem): ListedProcess[] {
  const pids = readdirSync(procFolder).map(Number).filter(Number.isInteger);
  return pids.flatMap((pid) => {
    const stat = readProcStat(pid, procFolder);
    if (!stat || stat.state === 'Z') return [];
    return { pid, parentPid: stat.parentPid, identity: `${pid} ${stat.startTicks}`, name: stat.name };
  });
}

function listFromPs(system: HostSystem): ListedProcess[] {
  const columns = ['pid=', 'ppid=', 'state=', 'lstart=', 'comm='].flatMap((column) => ['-o', column]);
  const rows = system.exec('ps', ['-A', ...columns]).matchAll(/^ *(\d+) +(\d+) +(\S+) +(.+? \d{4}) +(.*)$/gm);
  return [...rows].flatMap(([, pid, parentPid, state = '', started, path = '']) =>
    state.startsWith('Z')
      ? []
      : {
          pid: Number(pid),
          parentPid: Number(parentPid),
          identity: `${pid} ${started}`,
          name: basename(path),
        },
  );
}

/** The live processes of a POSIX system. Empty when they cannot be listed. */
export function listProcesses(system: HostSystem): ListedProcess[] {
  try {
    return system.platform === 'linux' ? listFromProc(system) : listFromPs(system);
  } catch {
    return [];
  }
}

/** The processes that `isRoot` accepts, and all that descend from them. */
export function treesOf(all: ListedProcess[], isRoot: (process: ListedProcess) => boolean): ListedProcess[] {
  const found = new Set(all.filter(isRoot));
  // A set's iterator also visits what is added meanwhile.
  for (const { pid } of found) for (const each of all) if (each.parentPid === pid) found.add(each);
  return [...found];
}
