// The `export` step: the chosen keys of each page, as a row.

import type { Options } from '../../base/modules.ts';
import type { BuiltinIngestor } from '../builtin.ts';

export default function exportFields(options: Options): BuiltinIngestor {
  const fields = options.fields as readonly string[];
  return {
    requires: fields,
    returns: fields,
    ext: '.jsonl',
    guardsFormulas: options.escape_formulas !== false,
    async *ingest(pages) {
      for await (const page of pages) {
        // A row of JSON Lines may lack a key such as `constructor`, which every object inherits.
        yield Object.fromEntries(fields.map((field) => [field, Object.hasOwn(page, field) ? page[field] : undefined]));
      }
    },
  };
}
