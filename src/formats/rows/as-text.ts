// A file of rows as lines of text, for whatever compares or shows lines.

import type { NamedFile } from '../text/read-bytes.ts';
import { storedKindOf } from './find-tables.ts';
import { readRows } from './read-rows.ts';

/** Parquet reads as JSON Lines. Any other file is left as it is. */
export function asText(file: NamedFile): NamedFile {
  if (storedKindOf(file.path) !== 'parquet') return file;
  async function* stored(): AsyncIterable<Buffer> {
    let text = '';
    for await (const row of readRows(file)) {
      text += `${JSON.stringify(row)}\n`;
      if (text.length < 1 << 16) continue;
      yield Buffer.from(text);
      text = '';
    }
    yield Buffer.from(text);
  }
  return { ...file, stored };
}
