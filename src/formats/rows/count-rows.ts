// How many rows a file has, without parsing it.

import fs from 'node:fs';

/** Its lines, less the header of a CSV file. */
export async function countRows(path: string): Promise<number> {
  const small = fs.statSync(path).size < 1 << 20;
  let lines = 0;
  let isOpen = false;
  for await (const bytes of small ? [fs.readFileSync(path)] : (fs.createReadStream(path) as AsyncIterable<Buffer>)) {
    for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) lines++;
    isOpen = bytes.length > 0 && bytes.at(-1) !== 10;
  }
  return Math.max(0, lines + (isOpen ? 1 : 0) - (/\.csv$/i.test(path) ? 1 : 0));
}
