// The rows of a CSV or TSV table.

import { PipeError } from '../../base/errors.ts';
import { clip } from '../../base/plain.ts';
import { suggest } from '../../base/suggest.ts';
import { count } from '../../base/units.ts';
import { MAX_ROW_BYTES } from '../limits.ts';
import type { NamedFile } from '../text/read-bytes.ts';
import { type BadRow, rowTooLarge } from '../text/read-lines.ts';
import type { CellFormat } from './cell-formats.ts';
import { reformat } from './cell-formats.ts';
import { unguardFormula } from './formula-guard.ts';
import type { Row } from './json-lines.ts';
import { type Dialect, RecordSplitter, type TableRecord } from './split-records.ts';
import { extentOf, headerNames, type Layout } from './table-layout.ts';

export interface Table {
  file: NamedFile;
  texts: AsyncIterable<string>;
  layout: Layout;
  /** The keys that a step returns. A source's table has none, and takes options. */
  columns: readonly string[] | undefined;
  formats?: Readonly<Record<string, CellFormat>> | undefined;
  badRow: BadRow;
}

const SEPARATORS = new Map(Object.entries({ '\t': 'tabs', ',': 'commas', ';': 'semicolons', ' ': 'spaces' }));
const NAMES_SHOWN = 200;

/** The records from the first line on that are not blank. They come in batches, which spares an `await` for each. */
async function* readRecords({ file, texts, layout, badRow }: Table): AsyncIterable<Iterable<TableRecord>> {
  const splitter = new RecordSplitter(layout.dialect);
  function* records(isLast: boolean): Iterable<TableRecord> {
    for (;;) {
      const record = splitter.next(isLast ? 'text' : splitter.rest.length > MAX_ROW_BYTES ? 'quote' : undefined);
      if (!record) return;
      if (!record.isBlank && record.line >= layout.firstLine) yield record;
    }
  }
  let pending = '';
  let unfinished = 0;
  let isDropping = false;
  for await (const text of texts) {
    const start: number = isDropping ? text.search(/[\r\n]/) : 0;
    isDropping = start < 0;
    if (!isDropping) pending += text.slice(start);
    // A long row is tried again only once its text has doubled, or the time would grow with its square.
    if (pending.length < unfinished && unfinished + pending.length <= MAX_ROW_BYTES) continue;
    splitter.rest += pending;
    pending = '';
    const { line } = splitter;
    if (splitter.rest.length > MAX_ROW_BYTES && isOneRow(splitter.rest, layout.dialect)) {
      // Within quotes, the next line break need not end the row, so there is no telling where to go on.
      if (splitter.rest.includes('"')) throw rowTooLarge(file, line);
      badRow(rowTooLarge(file, line));
      const end = splitter.rest.search(/[\r\n]/);
      isDropping = end < 0;
      splitter.rest = isDropping ? '' : splitter.rest.slice(end);
    }
    yield records(false);
    unfinished = splitter.rest.length;
  }
  splitter.rest += pending;
  yield records(true);
}

/** Whether the first row of `text` is over the limit. In TSV, a quote that stays open for that long is plain text. */
function isOneRow(text: string, dialect: Dialect): boolean {
  const splitter = new RecordSplitter(dialect);
  splitter.rest = text.slice(0, MAX_ROW_BYTES);
  return !splitter.next(dialect.delimiter === '\t' ? 'quote' : undefined);
}

function ragged({ file, layout, columns }: Table, { cells, line }: TableRecord, names: readonly string[]): PipeError {
  const { delimiter } = layout.dialect;
  const used = [...SEPARATORS.keys()].find(
    (other) => cells.length === 1 && cells[0]?.split(other, names.length + 1).length === names.length,
  );
  const cause = used && used !== delimiter ? `; it seems to be separated by ${SEPARATORS.get(used)}` : '';
  const shown = clip(names.join(', '), NAMES_SHOWN);
  const separators = SEPARATORS.get(delimiter) ?? `"${delimiter}"`;
  const options = `. If the header is not line ${layout.firstLine}, or ${separators} do not part the cells, set "header" or "delimiter" under the source's \`with\``;
  return new PipeError(
    `${file.shown}:${line}: the row has ${count(cells.length, 'cell')} for ${count(names.length, 'column')} (${shown})${cause}`,
    `write a cell for each column, separated by ${separators}, and quote any cell that holds one${columns ? '' : options}`,
  );
}

function faultIn({ file }: Table, { fault, line }: TableRecord): PipeError | undefined {
  return fault && new PipeError(`${file.shown}:${line}: ${fault.what}`, fault.fix);
}

/** The names in the first record, unless it is data. */
function headerIn(table: Table, record: TableRecord): string[] | undefined {
  if (record.fault) throw faultIn(table, record);
  const names = headerNames(record.cells, table.columns);
  const seen = new Set<string>();
  for (const name of names ?? []) {
    if (seen.has(name)) {
      throw new PipeError(`${table.file.shown}:${record.line}: two columns are named "${name}"`, 'rename one');
    }
    seen.add(name);
  }
  return names;
}

function checkFormats({ file, formats = {} }: Table, names: readonly string[]): void {
  const stray = Object.keys(formats).find((column) => !names.includes(column));
  if (stray === undefined) return;
  throw new PipeError(`${file.shown}: there is no column "${stray}", which \`formats\` names`, suggest(stray, names));
}

/** The names in the header, for which no more is read than that. */
export async function readHeader(table: Table): Promise<string[]> {
  for await (const records of readRecords(table)) for (const record of records) return headerIn(table, record) ?? [];
  return [];
}

export async function* readTable(table: Table): AsyncIterable<Row> {
  let names: readonly string[] | undefined;
  let empty: Row = {};
  for await (const records of readRecords(table)) {
    for (const record of records) {
      if (!names) {
        const header = headerIn(table, record);
        names = header ?? table.columns ?? [];
        // Rows are copies of this, in which even `__proto__` is a key like any other.
        empty = Object.fromEntries(names.map((name) => [name, '']));
        checkFormats(table, names);
        if (header) continue;
      }
      const { cells } = record;
      const isTrailing =
        cells.length > names.length && cells.length <= table.layout.mostCells && extentOf(cells) <= names.length;
      if (record.fault || (cells.length !== names.length && !isTrailing)) {
        table.badRow(faultIn(table, record) ?? ragged(table, record, names));
        continue;
      }
      const row = { ...empty };
      for (const [index, name] of names.entries()) row[name] = unguardFormula(cells[index] ?? '');
      const misfit = table.formats && reformat(row, table.formats);
      if (!misfit) yield row;
      else table.badRow(new PipeError(`${table.file.shown}:${record.line}: ${misfit}`, 'mend the cell, or `formats`'));
    }
  }
}
