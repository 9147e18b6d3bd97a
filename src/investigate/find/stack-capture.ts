// Some state is in no place that a walk can reach: the local variables of an endless loop, the `this` of a running
// method, a module behind a bundler's table. It can be read only while its code runs, so as the last resort:
// 1. wait for a function that allocates what survives to run (running-frames.ts), again and again if it is rare;
// 2. read the variables on the stack, in one pause of the debugger (inspect/stack-variables.ts);
// 3. if the leak stays unexplained, do the same for the functions that were awaiting that one.
// It is off by default. In a pause V8 parses every function on the stack again, and aborts the process on some ordinary
// code, such as a call in the head of a `switch` on Node 20 and 22. No check can rule that out beforehand.
import type { InspectorReader } from '../inspect/inspector-reader';
import { debuggerMayBeAttached, readStackVariables, type RunningScope } from '../inspect/stack-variables';
import type { Call } from '../locate/call-sites';
import { isOwnFile } from '../locate/files';
import type { Job } from '../schedule/job';
import { fileBytes } from './application-code';
import { MAX_STACK_DEPTH, whenRunning, type WantedFunction } from './running-frames';

/** Switching the debugger on reads and hashes every script, Node's own too. */
const DEBUGGER_MS = { perScript: 0.2, perByte: 0.000_015, perFrame: 0.1 };
const NODE_SCRIPTS = 150;

const MAX_PAUSES = 6;

/** The wait after a pause lets what it found be counted. The wait after a miss grows up to the maximum. */
const WAIT_CHECKS = { afterPause: 6, maxAfterMiss: 8 };

/** After this many misses, the functions that were awaiting are taken to have ended. */
const MISSES_FOR_CALLERS = 4;

const SKIPPED = {
  forbidden:
    'The variables of running functions were not read, since a pause of the debugger can abort the process. Where that is acceptable, set investigation.stackVariables.',
  tooLong:
    'The variables of running functions were not read, since starting the debugger might have paused the process too long.',
};

const isOutsideNode = ({ file }: Call) => !file.startsWith('node:') && !isOwnFile(file);

const idOf = ({ file, line, column }: Call) => `${file}:${line}:${column}`;

export class StackCapture {
  /** Why a pause that was wanted has not been made, as a sentence. */
  skipped: string | undefined;
  private pauses = 0;
  private waitChecks = 0;
  /** Since the last pause. */
  private misses = 0;
  private turn = 0;
  private cancel: (() => void) | undefined;
  private pauseMs: number | undefined;
  private isPauseWanted = false;
  /** The calls whose frames have been read, and the awaiting functions of the last pause. At most a stack's worth each time. */
  private readonly readCalls = new Set<string>();
  private awaiting: WantedFunction[] = [];

  constructor(
    private readonly inspector: InspectorReader,
    private readonly isAllowed: boolean,
  ) {}

  /** Works out how long a pause takes, once one is wanted. */
  *estimatePause(modules: readonly { file: string }[]): Job {
    if (!this.isPauseWanted || this.pauseMs !== undefined) return;
    const { perScript, perByte, perFrame } = DEBUGGER_MS;
    let pauseMs = NODE_SCRIPTS * perScript + MAX_STACK_DEPTH * perFrame;
    for (const { file } of modules) {
      pauseMs += perScript + perByte * fileBytes(file);
      yield;
    }
    this.pauseMs = pauseMs;
  }

  /**
   * Call it at each check while a leak is unexplained. The groups of functions take turns, so that code which runs all
   * the time cannot use up the pauses. `run` gets the function that reads, and must call it at once.
   */
  attempt(
    groups: readonly (readonly WantedFunction[])[],
    limitMs: number,
    run: (read: () => RunningScope[]) => void,
  ): void {
    if (this.cancel || this.pauses >= MAX_PAUSES || this.waitChecks-- > 0) return;
    const filled = groups.filter((group) => group.length > 0);
    const followsCallers = this.awaiting.length > 0 && this.misses < MISSES_FOR_CALLERS;
    const wanted = followsCallers ? this.awaiting : (filled[this.turn % filled.length] ?? []);
    if (wanted.length > 0 && !this.isAllowed) this.skipped = SKIPPED.forbidden;
    if (!this.isAllowed) return;
    this.isPauseWanted ||= wanted.length > 0;
    if (wanted.length === 0 || this.pauseMs === undefined || debuggerMayBeAttached()) return;
    this.skipped = this.pauseMs > limitMs ? SKIPPED.tooLong : undefined;
    if (this.skipped) return;
    if (!followsCallers) this.turn++;
    const isNew = (call: Call) => !this.readCalls.has(idOf(call));
    this.cancel = whenRunning(wanted, isNew, (calls) => {
      this.cancel = undefined;
      if (calls) return run(() => this.read(calls));
      this.waitChecks = Math.min(WAIT_CHECKS.maxAfterMiss, this.misses++ >> 1);
    });
  }

  stop(): void {
    this.cancel?.();
    this.cancel = undefined;
  }

  private read(stack: Call[]): RunningScope[] {
    this.pauses++;
    this.misses = 0;
    this.waitChecks = WAIT_CHECKS.afterPause;
    const calls = stack.filter(isOutsideNode);
    const running = calls.filter(({ awaiting }) => !awaiting);
    for (const call of running) this.readCalls.add(idOf(call));
    this.awaiting = calls.filter(({ awaiting }) => awaiting).map(({ file, name }) => ({ file, name }));
    if (debuggerMayBeAttached()) return [];
    // The debugger tells no frame's file, but its line and column are those of a call.
    return readStackVariables(
      ({ lineNumber, columnNumber }) =>
        running.find(({ line, column }) => line === lineNumber && column === columnNumber)?.file,
      this.inspector,
    );
  }
}
