// The rows of a workbook's sheet. It is handed on as CSV, so that titles, headers and options mean what they do there.

import { PipeError } from '../../base/errors.ts';
import { clip } from '../../base/plain.ts';
import { scratchFolder } from '../scratch-folder.ts';
import { peek } from '../text/peek.ts';
import type { NamedFile } from '../text/read-bytes.ts';
import { readSheet, type SheetOptions, type SheetRow } from '../xlsx/read-sheet.ts';
import { openWorkbook, type Sheet, type Workbook } from '../xlsx/workbook.ts';
import { guardFormula } from './formula-guard.ts';
import type { Row } from './json-lines.ts';
import * as text from './read-text-rows.ts';
import type { RowOptions } from './row-reader.ts';

/** The widest of so many rows gives the sheet's width. The one that it states is often wrong, or absent. */
const SAMPLE_ROWS = 1000;

function listOf(sheets: readonly Sheet[]): string {
  return clip(sheets.map(({ name, isHidden }) => `"${name}"${isHidden ? ' (hidden)' : ''}`).join(', '), 400);
}

function chooseSheet({ sheets, shown }: Workbook, wanted: string | undefined): Sheet {
  if (wanted === undefined) return sheets.find(({ isHidden }) => !isHidden) ?? (sheets[0] as Sheet);
  const fold = (name: string): string => name.trim().toLowerCase().normalize();
  const sheet = sheets.find(({ name }) => name === wanted) ?? sheets.find(({ name }) => fold(name) === fold(wanted));
  if (sheet) return sheet;
  throw new PipeError(`${shown}: there is no sheet "${wanted}"`, `set \`sheet\` to one of ${listOf(sheets)}`);
}

async function hasData(book: Workbook, sheet: Sheet): Promise<boolean> {
  for await (const _ of readSheet(book, sheet)) return true;
  return false;
}

async function warnOfOthers(book: Workbook, read: Sheet, warn: (message: string) => void): Promise<void> {
  const others: Sheet[] = [];
  for (const sheet of book.sheets) if (sheet !== read && (await hasData(book, sheet))) others.push(sheet);
  if (others.length === 0) return;
  warn(
    `${book.shown}: only the sheet "${read.name}" is read, and not ${listOf(others)}; name the one to read with \`sheet\` under the source's \`with\``,
  );
}

function csvCell(cell = ''): string {
  const guarded = guardFormula(cell);
  return /^[\s<#]|[",=\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

/** A row stands on the line of its number, unless cells above it have line breaks. Those above `header` are left blank. */
async function* csvOf(batches: AsyncIterable<SheetRow[]>, { header = 1, names }: RowOptions): AsyncIterable<Buffer> {
  const { head, all } = await peek(batches, SAMPLE_ROWS);
  const isRead = ({ number }: SheetRow): boolean => number >= header;
  const sample = head.flat().slice(0, SAMPLE_ROWS).filter(isRead);
  const width = Math.max(names?.length ?? 0, ...sample.map(({ cells }) => cells.length));
  let [line, widest] = [1, width];
  // The mark tells the reader that this is UTF-8.
  let csv = '\ufeff';
  for await (const rows of all) {
    for (const { number, cells } of rows.filter(isRead)) {
      widest ||= cells.length;
      csv += '\n'.repeat(Math.max(0, number - line)) + csvCell(cells[0]);
      for (let at = 1; at < Math.max(widest, cells.length); at++) csv += `,${csvCell(cells[at])}`;
      csv += '\n';
      line = Math.max(line, number) + 1;
      if (csv.length < 1 << 16) continue;
      yield Buffer.from(csv);
      csv = '';
    }
  }
  yield Buffer.from(csv);
}

async function open(file: NamedFile, given: RowOptions) {
  const folder = scratchFolder(given.scratch);
  const close = (book?: Workbook): void => {
    book?.close();
    folder.remove();
  };
  let book: Workbook | undefined;
  try {
    const opened = await openWorkbook(file.path, file.shown, folder.path);
    book = opened;
    const sheet = chooseSheet(book, given.sheet);
    const asCsv = (sheetOptions: SheetOptions): NamedFile => ({
      path: `${file.path}.csv`,
      shown: file.shown,
      stored: () => csvOf(readSheet(opened, sheet, sheetOptions), given),
    });
    const options: RowOptions = {
      ...given,
      delimiter: ',',
      quotes: true,
      encoding: undefined,
      rows: undefined,
      sheet: undefined,
    };
    return { book, sheet, asCsv, options, close: () => close(opened) };
  } catch (error) {
    close(book);
    throw error;
  }
}

export async function* readRows(file: NamedFile, given: RowOptions): AsyncIterable<Row> {
  const { book, sheet, asCsv, options, close } = await open(file, given);
  const { formats = {}, progress, warn } = given;
  try {
    if (warn && given.sheet === undefined) await warnOfOthers(book, sheet, warn);
    // `formats` is for the cells that were typed as text. A true number among them must not be taken for thousands.
    const names = Object.values(formats).includes('decimal_comma')
      ? [...(await text.readKeys(asCsv({}), options))]
      : [];
    const commaColumns = new Set(names.flatMap((name, at) => (formats[name] === 'decimal_comma' ? at : [])));
    yield* text.readRows(asCsv({ commaColumns, progress, warn }), options);
  } finally {
    close();
  }
}

export async function readKeys(file: NamedFile, given: RowOptions): Promise<Iterable<string>> {
  const { asCsv, options, close } = await open(file, given);
  return text.readKeys(asCsv({}), options).finally(close);
}
