import { setTimeout as sleep } from 'node:timers/promises';
import type { HostSystem } from '../../attach/host-system';
import { listProcesses, treesOf, type ListedProcess } from './process-tree';

/** A shell that waits for a command does not pass signals to it. */
const SHELL = /^-?(a|ba|da|k|mk|z)?sh$/;

/** How long what the command leaves behind may take to stop: Docker's default. */
const GRACE_MS = 10_000;
const POLL_MS = 50;

/**
 * Stops a command and what it has started. `npm start` runs its script in a shell, so a signal to npm alone would
 * leave the server running. A process group of its own would solve that, but would take the terminal from it.
 */
export class CommandStopper {
  /** Its processes when it was signalled, by identity. They are listed then, as an orphan has no link to it. */
  private readonly started = new Set<string>();
  private readonly signalled = new Set<string>();
  private lastSignal: NodeJS.Signals | undefined;

  constructor(
    private readonly pid: number,
    private readonly system: HostSystem,
    private readonly graceMs = GRACE_MS,
  ) {}

  /** Signals the command, and the children of its shells. Any other parent stops its children in its own way. */
  stop(signal: NodeJS.Signals): void {
    if (this.system.platform === 'win32') return this.stopOnWindows();
    this.lastSignal = signal;
    const tree = this.listTree();
    const shells = new Set(tree.filter(({ name }) => SHELL.test(name)).map(({ pid }) => pid));
    this.send(this.pid, signal);
    for (const { pid, parentPid, identity } of tree) {
      if (!shells.has(parentPid)) continue;
      this.signalled.add(identity);
      this.send(pid, signal);
    }
  }

  /** Signals the command alone. To many programs SIGHUP means "reload", but it ends npm. */
  pass(signal: NodeJS.Signals): void {
    this.listTree();
    this.send(this.pid, signal);
  }

  /**
   * Call when the command has ended. If it was asked to stop, or a signal ended it, this stops what it left
   * and waits for that. Returns the pids that had to be killed.
   */
  async stopSurvivors(endedBy?: NodeJS.Signals): Promise<number[]> {
    const signal = this.lastSignal ?? (endedBy && 'SIGTERM');
    if (!signal || this.started.size === 0) return [];
    for (const { pid, identity } of this.survivors())
      if (!this.signalled.has(identity)) this.send(pid, signal);
    const deadline = performance.now() + this.graceMs;
    while (this.survivors().length > 0 && performance.now() < deadline) await sleep(POLL_MS);
    const pids = this.survivors().map(({ pid }) => pid);
    for (const pid of pids) this.send(pid, 'SIGKILL');
    return pids;
  }

  private listTree(): ListedProcess[] {
    const tree = treesOf(listProcesses(this.system), ({ pid }) => pid === this.pid);
    for (const { identity } of tree) this.started.add(identity);
    return tree;
  }

  private survivors(): ListedProcess[] {
    return treesOf(listProcesses(this.system), ({ identity }) => this.started.has(identity));
  }

  /** Windows has no signals between processes, and ending a `.cmd` shim leaves its children running. */
  private stopOnWindows(): void {
    try {
      this.system.exec('taskkill', ['/pid', String(this.pid), '/t', '/f']);
    } catch {
      this.send(this.pid, 'SIGTERM');
    }
  }

  private send(pid: number, signal: NodeJS.Signals): void {
    try {
      this.system.kill(pid, signal);
    } catch {
      // It has ended meanwhile, or runs as another user.
    }
  }
}
