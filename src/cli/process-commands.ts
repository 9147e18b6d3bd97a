import type { Command } from './command';
import { reportCommand } from './report-command';
import { runCommand } from './run-command';

export const processCommands: Command[] = [runCommand, reportCommand];
