// Runs a step's command on our own input and output, where a person can answer its debugger.

import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { messageOf, PipeError } from '../../base/errors.ts';
import type { JobSpec, Program } from '../job.ts';
import { failureOf, OWN_SHELL, variablesOf } from './shell.ts';

export interface Terminal {
  /** What the job inherits. */
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
  /** Whether standard output is taken, so that all it prints goes to standard error. */
  isOutputTaken: boolean;
}

export async function runOnTerminal(program: Program, job: JobSpec, terminal: Terminal): Promise<void> {
  if (program.action.kind !== 'shell') throw new TypeError('not a shell step');
  const [shell = '', ...flags] = (program.action.shell ?? OWN_SHELL).trim().split(/\s+/);
  // The terminal sends Ctrl-C to the command too, and a debugger takes it as a wish to pause.
  const listeners = process.listeners('SIGINT');
  const ignore = (): void => {};
  process.on('SIGINT', ignore);
  for (const listener of listeners) process.off('SIGINT', listener);
  const child = spawn(shell, [...flags, '-c', program.action.command], {
    cwd: program.root,
    env: { ...terminal.env, BASH_ENV: undefined, ENV: undefined, ...variablesOf(program, job) },
    stdio: [0, terminal.isOutputTaken ? 2 : 1, 2],
  });
  const stop = (): boolean => child.kill('SIGTERM');
  terminal.signal.addEventListener('abort', stop);
  try {
    const status = await new Promise<number>((resolve, reject) => {
      child.on('error', (error) => reject(new PipeError(`cannot start ${shell}: ${messageOf(error)}`)));
      child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']));
    });
    if (status !== 0) throw failureOf(status);
  } finally {
    terminal.signal.removeEventListener('abort', stop);
    for (const listener of listeners) process.on('SIGINT', listener);
    process.off('SIGINT', ignore);
  }
}
