// What the reader of each format of rows is given, and what it gives.

import type { NamedFile } from '../text/read-bytes.ts';
import type { BadRow } from '../text/read-lines.ts';
import type { CellFormat } from './cell-format-names.ts';
import type { Row } from './json-lines.ts';
import type { TableHints } from './table-layout.ts';

export interface RowOptions extends TableHints {
  encoding?: string | undefined;
  formats?: Readonly<Record<string, CellFormat>> | undefined;
  /** The spellings of an empty cell. */
  missing?: readonly string[] | undefined;
  /** The names of the columns of a file that has no header: the source's option `columns`. */
  names?: readonly string[] | undefined;
  /** The dotted path of the list of rows in a JSON object. */
  rows?: string | undefined;
  /** The name of a workbook's sheet. */
  sheet?: string | undefined;
  /** Without this, the first bad row is thrown. */
  badRow?: BadRow;
  /** A folder for spill files. Without it they go to the system's. */
  scratch?(): string;
  progress?(share: number): void;
  /** For a doubt that costs no row. The message names the file. */
  warn?(message: string): void;
}

export interface RowReader {
  readRows(file: NamedFile, options: RowOptions): AsyncIterable<Row>;
  /** It may stop once it has found `enough`. Bad rows are left for `readRows` to report. */
  readKeys(file: NamedFile, options: RowOptions, enough?: readonly string[]): Promise<Iterable<string>>;
}
