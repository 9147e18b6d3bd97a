import { join } from 'node:path';
import { startApp } from '../../support/app';
import { projectDir } from '../../support/pack';

export const CLI = join(projectDir, 'node_modules/otel-heap-guardian/dist/cli.js');

export const startCli = (args, options = {}) => startApp({ main: CLI, args, register: false, ...options });

export async function cli(args, options = {}) {
  const app = startCli(args, options);
  const { code } = await app.exited;
  return { code, stdout: app.stdout, stderr: app.stderr };
}

export const IDLE = `console.log('ready'); setInterval(() => {}, 1000);`;

/** Keeps 160 kB in each interval of 100 ms. */
export const LEAKY = `
  const sessions = new Map();
  exports.login = function login() {
    for (let i = 0; i < 20; i++) sessions.set('user-' + sessions.size, new Array(1000).fill(i));
  };
  setInterval(exports.login, 100);`;

export const namesSessions = ({ analysis }) =>
  analysis.alerts.some(({ id }) => id === 'leak:heap') && analysis.suspects[0]?.holder?.path === 'sessions';
