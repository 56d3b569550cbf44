// The `table` source: a page for each row of a CSV, TSV or JSON Lines file.

import { PipeError } from '../../../base/errors.ts';
import type { RowOptions } from '../../../formats/rows/row-reader.ts';
import type { PathSource } from '../../builtin.ts';
import type { TableOptions } from './options.ts';

const TABLE = /\.(?:csv|tsv|jsonl|ndjson)(?:\.gz)?$/i;

/** To the readers, `columns` are the keys that a step returns. */
function rowOptions({ columns, include, exclude, ...options }: TableOptions): RowOptions {
  return { ...options, names: columns };
}

export default {
  async returns({ files }, options: TableOptions, enough) {
    const { readKeys } = await import('../../../formats/rows/read-rows.ts');
    const keys = new Set<string>();
    for (const file of files) for (const key of await readKeys(file, rowOptions(options), enough)) keys.add(key);
    return [...keys];
  },

  reads: () => (name) => TABLE.test(name),

  async *pages({ name, files }, { options, badPage, passOver, progress, warn }) {
    const { readRows } = await import('../../../formats/rows/read-rows.ts');
    if (files.length === 0) passOver(new PipeError(`the folder "${name}" holds no .csv, .tsv or .jsonl file`));
    for (const [done, file] of files.entries()) {
      yield* readRows(file, {
        ...rowOptions(options),
        badRow: badPage,
        warn,
        progress: (share) => progress((done + share) / files.length),
      });
    }
  },
} satisfies PathSource;
