// The thread that runs PDF.js, watched by process.ts.

import { parentPort } from 'node:worker_threads';
import { messageOf, PipeError } from '../../base/errors.ts';
import { convert } from './convert.ts';
import type { FromThread } from './messages.ts';

const post = (message: FromThread): void => parentPort?.postMessage(message);
const loading = import('unpdf').then(({ getResolvedPDFJS }) => getResolvedPDFJS());

// PDF.js leaves some promises of a damaged file unheeded, and reports the damage through another.
process.on('unhandledRejection', () => {});

parentPort?.on('message', async (bytes: Uint8Array) => {
  // If PDF.js waits for what never comes, the thread then ends and is missed.
  parentPort?.unref();
  try {
    post(await convert(bytes, await loading, () => post('page')));
  } catch (error) {
    post({ message: messageOf(error), fix: error instanceof PipeError ? error.fix : 'install pipe again' });
  }
  parentPort?.ref();
});
