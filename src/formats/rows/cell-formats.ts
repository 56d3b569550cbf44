// Dates and numbers as a country writes them, turned into the one form that everything after a source reads.

import { fullYear } from '../../base/period.ts';
import { clip } from '../../base/plain.ts';
import { toDate, toFloat } from '../../base/values.ts';

/** A date in any order of day and month, with whatever time of day follows it. */
const DATE = /^(\d\d?)[./-](\d\d?)[./-](\d{4}|\d\d)(?:,? +(\d\d?):(\d\d(?::\d\d)?)(?: ?([ap])m)?)?$/i;

function readDate(cell: string, isDayFirst: boolean): string | undefined {
  const [, first = '', second = '', year = '', hour, rest, half] = DATE.exec(cell) ?? [];
  if (year === '') return toDate(cell) && cell;
  const [day, month] = (isDayFirst ? [first, second] : [second, first]).map((part) => part.padStart(2, '0'));
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hour;
  const time = hour === undefined ? '' : `T${String(hours).padStart(2, '0')}:${rest}`;
  const iso = `${fullYear(Number(year))}-${month}-${day}${time}`;
  return toDate(iso) && iso;
}

function readNumber(cell: string, decimal: ',' | '.'): string | undefined {
  const [whole = '', fraction, extra] = cell.split(decimal);
  const isSound =
    /^[-+]?(\d*|[1-9]\d{0,2}([.,'’\s]\d{3})+)$/.test(whole) && /^\d*$/.test(fraction ?? '') && extra === undefined;
  const plain = whole.replace(/[^\d-]/g, '') + (fraction ? `.${fraction}` : '');
  return isSound && toFloat(plain) !== undefined ? plain : undefined;
}

const FORMATS = {
  day_first: { example: '31/01/2026', read: (cell: string) => readDate(cell, true) },
  month_first: { example: '01/31/2026', read: (cell: string) => readDate(cell, false) },
  decimal_comma: { example: '1.234,56', read: (cell: string) => readNumber(cell, ',') },
  decimal_point: { example: '1,234.56', read: (cell: string) => readNumber(cell, '.') },
};

export type CellFormat = keyof typeof FORMATS;
export const CELL_FORMATS = Object.keys(FORMATS) as CellFormat[];

/** Rewrites the named cells of a row. Gives what is wrong with the first that does not fit. */
export function reformat(
  row: Record<string, unknown>,
  formats: Readonly<Record<string, CellFormat>>,
): string | undefined {
  for (const [column, format] of Object.entries(formats)) {
    const cell = Object.hasOwn(row, column) ? row[column] : undefined;
    if (typeof cell !== 'string' || cell.trim() === '') continue;
    const { read, example } = FORMATS[format];
    row[column] = read(cell.trim());
    if (row[column] === undefined)
      return `${column} is ${JSON.stringify(clip(cell, 60))}, which does not read as ${format}, like ${example}`;
  }
  return undefined;
}

/** For a value that is refused as a date or a number: the mend, if it looks like one in a country's own way. */
export function formatsHint(value: unknown): string | undefined {
  if (typeof value !== 'string') return undefined;
  const fitting = CELL_FORMATS.filter((format) => ![undefined, value].includes(FORMATS[format].read(value)));
  if (fitting.length === 0) return undefined;
  return `if it comes from a table, give its column ${fitting.join(' or ')} under the source's with.formats`;
}
