// The `export` step: the chosen keys of each page, as a row.

import { mapItems } from '../../base/batches.ts';
import type { Options } from '../../base/modules.ts';
import type { BuiltinIngestor } from '../builtin.ts';

/** Whether it is a plain object with these keys and no others, in this order, so that it need not be copied. */
function hasJust(page: object, fields: readonly string[]): boolean {
  let position = 0;
  for (const key in page) if (key !== fields[position++]) return false;
  return position === fields.length && Object.getPrototypeOf(page) === Object.prototype;
}

export default function exportFields(options: Options): BuiltinIngestor {
  const fields = options.fields as readonly string[];
  // Rows are copies of this, in which even `__proto__` is a key like any other.
  const empty: Record<string, unknown> = Object.fromEntries(fields.map((field) => [field, undefined]));
  return {
    requires: fields,
    returns: fields,
    ext: '.jsonl',
    guardsFormulas: options.escape_formulas !== false,
    ingest: (pages) =>
      mapItems(pages, (page) => {
        if (hasJust(page, fields)) return page;
        const row = { ...empty };
        // A row of JSON Lines may lack a key such as `constructor`, which every object inherits.
        for (const field of fields) if (Object.hasOwn(page, field)) row[field] = page[field];
        return row;
      }),
  };
}
