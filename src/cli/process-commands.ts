import type { Command } from './command';

export const processCommands: Command[] = [];
