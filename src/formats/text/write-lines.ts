// Writes a stream of lines to a file, many at a time.

import { closeSync, openSync, writeFileSync } from 'node:fs';
import { batchesOf } from '../../base/batches.ts';

const WRITE_CHARACTERS = 1 << 16;

export async function writeLines(path: string, lines: AsyncIterable<string> | Iterable<string>): Promise<void> {
  const descriptor = openSync(path, 'w');
  let text = '';
  try {
    for await (const batch of batchesOf(lines)) {
      for (const line of batch) {
        text += line;
        if (text.length < WRITE_CHARACTERS) continue;
        writeFileSync(descriptor, text);
        text = '';
      }
    }
    writeFileSync(descriptor, text);
  } finally {
    closeSync(descriptor);
  }
}
