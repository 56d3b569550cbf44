// What `with` takes for the `table` source: only what a file can leave in doubt.

import * as z from 'zod/mini';
import { scalar, wholeNumber } from '../../../base/schemas.ts';
import { CELL_FORMATS } from '../../../formats/rows/cell-formats.ts';
import { encodingOption } from '../files/options.ts';

function parseDelimiter(text: string): string | undefined {
  // Outside double quotes, YAML leaves \t as two characters.
  if (text === '\\t') return '\t';
  return /^[^"\r\n]$/.test(text) ? text : undefined;
}

export const tableOptions = z.strictObject({
  delimiter: z.optional(scalar('one character, such as ";" or "\\t"', parseDelimiter)),
  encoding: encodingOption,
  formats: z.optional(z.record(z.string(), z.enum(CELL_FORMATS))),
  header: z.optional(wholeNumber(1)),
});

export type TableOptions = z.output<typeof tableOptions>;
