// A table of a query, and what the ways of loading one share.

import type { Page } from '../../base/modules.ts';
import type { Feed } from '../job.ts';
import { type Engine, quoteName } from './engine.ts';

export interface Table {
  name: string;
  /** Its chunks. */
  feeds: readonly Feed[];
  /** The absolute paths of their files, if those hold just its rows, as `table` reads them with no options. */
  files: readonly string[] | undefined;
  /** Its rows, as any step would get them. */
  rows(): AsyncIterable<Page>;
  /** Its columns, as far as they are known without a row. */
  declaredColumns(): Promise<readonly string[]>;
}

/** DuckDB takes a path for a glob. */
export function isGlob(path: string): boolean {
  return /[*?[\]]/.test(path);
}

/** Names do not differ by case in SQL, so the second of `id` and `ID` gets a number, as in DuckDB's own readers. */
export async function createView(
  engine: Engine,
  name: string,
  columns: readonly [name: string, value: string][],
  from: string,
): Promise<void> {
  const list = columns.map(([column, value], at) => `${value} AS ${quoteName(column || `column_${at + 1}`)}`);
  await engine.run(
    `CREATE OR REPLACE VIEW ${quoteName(name)} AS SELECT ${list.join(', ') || 'NULL AS no_columns'} FROM ${from}`,
  );
}
