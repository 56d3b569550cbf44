// Has a PDF read in a process of its own, which bounds its time and memory. One process serves all of a thread's files.

import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { PipeError } from '../../base/errors.ts';
import type { Answer } from './messages.ts';

let reader: ChildProcess | undefined;
let lastTurn: Promise<unknown> = Promise.resolve();

/** Readers allow a kilobyte of anything before the header. */
function isPdf(bytes: Buffer): boolean {
  return bytes.subarray(0, 1024).includes('%PDF-');
}

function start(): ChildProcess {
  const child = fork(join(import.meta.filename, '../pdf-process.js'), {
    execArgv: [],
    // It needs none of the job's secrets.
    env: { LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  child.unref();
  return child;
}

async function ask(bytes: Buffer): Promise<Answer> {
  if (!reader?.connected) reader = start();
  const child = reader;
  child.channel?.ref();
  try {
    const answer = await new Promise<Answer>((resolve, reject) => {
      child.on('message', resolve).on('error', reject);
      // Not a `PipeError`: the file is not to blame, and must not be skipped.
      child.on('disconnect', () => reject(new Error('the process that reads PDFs was stopped')));
      child.send(bytes);
    });
    if ('isFatal' in answer) reader = undefined;
    return answer;
  } finally {
    child.removeAllListeners('message').removeAllListeners('error').removeAllListeners('disconnect');
    child.channel?.unref();
  }
}

/** Errors and warnings leave naming the file to the caller. */
export async function pdfToHtml(bytes: Buffer, warn?: (message: string) => void): Promise<string> {
  if (!isPdf(bytes)) throw new PipeError('is not a PDF', 'fetch it again, or give it its true extension');
  const turn = lastTurn.then(() => ask(bytes));
  lastTurn = turn.catch(() => {});
  const answer = await turn;
  if ('message' in answer) throw new PipeError(answer.message, answer.fix);
  for (const warning of answer.warnings) warn?.(warning);
  return answer.html;
}
