// Tells from the start of a table how it is laid out: its delimiter, and the row on which it begins.

import { PipeError } from '../../base/errors.ts';
import type { NamedFile } from '../text/read-bytes.ts';
import { delimiterOf, unpackedName } from './extensions.ts';
import { unguardFormula } from './formula-guard.ts';
import { type Dialect, isEmpty, RecordSplitter, type TableRecord } from './split-records.ts';

/** What is known of a table beforehand. */
export interface TableHints {
  /** The keys that a step returns. With these the table needs no header. */
  columns?: readonly string[] | undefined;
  delimiter?: string | undefined;
  /** The line of the header. */
  header?: number | undefined;
}

export interface Layout {
  dialect: Dialect;
  /** The line of the header, or of the first row where there is none. */
  firstLine: number;
  /** The most cells in a row. Those past the last column are empty, left by a delimiter at the end of each line. */
  mostCells: number;
}

interface Guess extends Layout {
  width: number;
  hasHeader: boolean;
  /** The share of the rows that have a cell for each column. */
  fit: number;
}

/** The earlier wins a tie: names may hold commas, but hardly ever tabs. */
const DELIMITERS = ['\t', ',', ';', '|'];
const SAMPLE_ROWS = 100;
const MOST_TITLES = 10;
/** Excel's own way to name the delimiter. */
const SEP_LINE = /^"?sep=([^"\r\n])"?[,;\t]*[\r\n]/i;

/** How many cells there are, up to the last that holds anything. */
export function extentOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => !isEmpty(cell)) + 1;
}

/** The names in a header, spelled as in `columns`; none if it lacks one of those, and so is data. */
export function headerNames(cells: readonly string[], columns: readonly string[] = []): string[] | undefined {
  const fold = (name: string): string => name.trim().toLowerCase();
  const names = cells.slice(0, extentOf(cells)).map((guarded, index) => {
    const cell = unguardFormula(guarded);
    if (columns.includes(cell)) return cell;
    return columns.find((column) => fold(column) === fold(cell)) ?? (cell.trim() || `column_${index + 1}`);
  });
  return columns.every((column) => names.includes(column)) ? names : undefined;
}

function sampleOf(head: string, dialect: Dialect, fromLine: number): TableRecord[] {
  const splitter = new RecordSplitter(dialect);
  splitter.rest = head;
  const records: TableRecord[] = [];
  while (records.length < SAMPLE_ROWS) {
    const record = splitter.next('text');
    if (!record) break;
    if (!record.isBlank && record.line >= fromLine) records.push(record);
  }
  return records;
}

function fitOf(rows: readonly TableRecord[], width: number): number {
  const fitting = rows.filter(({ cells, fault }) => !fault && cells.length >= width && extentOf(cells) <= width);
  return rows.length === 0 ? 1 : fitting.length / rows.length;
}

/** A number is no name, and `Smith, John` is one value rather than two names. */
function looksLikeHeader({ cells }: TableRecord): boolean {
  const names = cells.filter((cell) => !isEmpty(cell));
  return /\p{L}/u.test(names[0] ?? '') && !names.some((name) => /^ |^-?\d*[.,]\d+$|^https?:/.test(name));
}

/** Whether the record at `index` is a header, and all before it are titles. */
function isBelowTitles(records: readonly TableRecord[], index: number): boolean {
  const header = records[index] as TableRecord;
  const width = extentOf(header.cells);
  const start = header.cells.findIndex((cell) => !isEmpty(cell));
  const isSetApart = index === 1 && header.line > (records[0] as TableRecord).line + 1;
  const isTitle = ({ cells }: TableRecord): boolean =>
    extentOf(cells) < width && (extentOf(cells) <= start + 1 || isSetApart || /^# /.test(cells[0] ?? ''));
  const rows = records.slice(index + 1);
  return (
    records.slice(0, index).every(isTitle) && looksLikeHeader(header) && rows.length > 0 && fitOf(rows, width) > 0.5
  );
}

function headerIndex(records: readonly TableRecord[], { columns }: TableHints): number {
  const top = records.slice(0, MOST_TITLES + 1);
  if (!columns) return top.findIndex((_, index) => index > 0 && isBelowTitles(records, index));
  const index = top.findIndex(({ cells }) => headerNames(cells, columns));
  return columns.length > 1 && top.slice(0, index).every(({ cells }) => extentOf(cells) === 1) ? index : -1;
}

function guess(head: string, given: Dialect, hints: TableHints, fromLine: number, mayHaveTitle: boolean): Guess {
  const records = sampleOf(head, given, fromLine);
  const [first, ...rest] = records.slice(mayHaveTitle ? Math.max(0, headerIndex(records, hints)) : 0);
  const cells = first?.cells ?? [];
  const names = headerNames(cells, hints.columns);
  const width = (names ?? hints.columns ?? []).length;
  const isSpaced = names !== undefined && width > 1 && cells.slice(1, width).every((cell) => cell.startsWith(' '));
  if (isSpaced && !given.isSpaced) return guess(head, { ...given, isSpaced }, hints, fromLine, mayHaveTitle);
  const rows = names ? rest : records;
  const fewestCells = rows.length > 0 ? Math.min(...rows.map((row) => row.cells.length)) : 0;
  return {
    // `pipe` always writes a header, so TSV without one is from the likes of awk, which know no quotes.
    dialect: !names && given.delimiter === '\t' ? { ...given, quotes: 'none' } : given,
    firstLine: first?.line ?? fromLine,
    mostCells: Math.max(names ? cells.length : width, fewestCells),
    width: first?.fault ? 0 : width,
    hasHeader: names !== undefined,
    fit: fitOf(rows, width),
  };
}

/** Negative if `a` is the likelier. */
function compare(a: Guess, b: Guess): number {
  return (
    Number(b.hasHeader) - Number(a.hasHeader) ||
    Number(b.fit >= 0.5) - Number(a.fit >= 0.5) ||
    a.firstLine - b.firstLine ||
    b.fit - a.fit ||
    b.width - a.width
  );
}

/** `head` is the start of the text. */
export function layoutOf(file: NamedFile, head: string, hints: TableHints): Layout {
  const stated = SEP_LINE.exec(head)?.[1];
  const fromLine = hints.header ?? (stated ? 2 : 1);
  const usual = delimiterOf(unpackedName(file.path)) ?? ',';
  const known = hints.delimiter ?? stated;
  const delimiters = known ? [known] : DELIMITERS;

  const guesses = delimiters.flatMap((delimiter) => {
    // `export` leaves these unquoted, so below a lone name they are in the values of a table with one column.
    const mayBeText = !known && !hints.columns && delimiter !== usual && (usual === '\t' || delimiter === '|');
    const styles = hints.columns && delimiter === '\t' ? (['needed', 'all'] as const) : (['all'] as const);
    return styles.map((quotes) =>
      guess(head, { delimiter, quotes, isSpaced: false }, hints, fromLine, !hints.header && !mayBeText),
    );
  });
  const [best, second] = guesses
    .filter(({ width, hasHeader, fit }) => width > 1 && (hasHeader || fit > 0.5))
    .sort(compare);
  if (!best) return guesses.find(({ dialect }) => dialect.delimiter === (known ?? usual)) as Guess;
  const isTie =
    second && compare(best, second) === 0 && best.dialect.delimiter === ',' && second.dialect.delimiter === ';';
  if (isTie && !hints.columns) {
    throw new PipeError(
      `${file.shown}:${best.firstLine}: the cells could be separated by commas or by semicolons`,
      'say which under the source\'s `with`, as in delimiter: ";"',
    );
  }
  return best;
}
