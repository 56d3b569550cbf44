// The rows of a file in any format, streamed: a source's table, or a step's checkpoint.

import type { NamedFile } from '../text/read-bytes.ts';
import type { Row } from './json-lines.ts';
import * as text from './read-text-rows.ts';
import type { RowOptions, RowReader } from './row-reader.ts';

const reader: RowReader = text;

export function readRows(file: NamedFile, options: RowOptions = {}): AsyncIterable<Row> {
  return reader.readRows(file, options);
}

/** A table's columns, or every key that a row of JSON has. */
export function readKeys(file: NamedFile, options: RowOptions, enough?: readonly string[]): Promise<Iterable<string>> {
  return reader.readKeys(file, options, enough);
}
