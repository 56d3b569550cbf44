// How many rows a file has, without parsing it.

import fs from 'node:fs';
import { PARQUET_FILE } from './extensions.ts';

/** Its lines, less the header of a CSV file, or what a Parquet file states. */
export async function countRows(path: string): Promise<number> {
  if (PARQUET_FILE.test(path) && fs.statSync(path).size > 0) {
    return (await import('../parquet/read-parquet.ts')).countRows({ path, shown: path });
  }
  const small = fs.statSync(path).size < 1 << 20;
  let lines = 0;
  let isOpen = false;
  for await (const bytes of small ? [fs.readFileSync(path)] : (fs.createReadStream(path) as AsyncIterable<Buffer>)) {
    for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) lines++;
    isOpen = bytes.length > 0 && bytes.at(-1) !== 10;
  }
  return Math.max(0, lines + (isOpen ? 1 : 0) - (/\.csv$/i.test(path) ? 1 : 0));
}
