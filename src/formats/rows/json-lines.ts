// The rows of JSON Lines.

import { inBatches } from '../../base/batches.ts';
import { messageOf, PipeError } from '../../base/errors.ts';
import { formatNumber } from '../../base/units.ts';
import { isRecord } from '../../base/values.ts';
import { MAX_JSON_COLLECTIONS, MAX_JSON_NESTING } from '../limits.ts';
import type { NamedFile } from '../text/read-bytes.ts';
import { type BadRow, readLines } from '../text/read-lines.ts';

export type Row = Record<string, unknown>;

const LONG_INTEGER = /[:,[]\s*-?\d{16,}\s*[,}\]]/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;
const STRING_OR_NOT_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|NaN|-?Infinity/g;

/** Python writes these, though JSON has no such numbers. `NaN` is a missing value, and an infinity is kept as text. */
function replaceNotFinite(text: string): string {
  if (!text.includes('NaN') && !text.includes('Infinity')) return text;
  return text.replace(STRING_OR_NOT_FINITE, (token) =>
    token === 'NaN' ? 'null' : token.startsWith('"') ? token : `"${token}"`,
  );
}

/** An id of 16 digits or more would be rounded, and could become another row's, so it is kept as text. */
function quoteLongIntegers(text: string): string {
  if (!LONG_INTEGER.test(text)) return text;
  return text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && String(Number(token)) !== token ? `"${token}"` : token,
  );
}

function hasFewBrackets(text: string): boolean {
  let brackets = 0;
  for (const bracket of '[{') {
    for (let at = text.indexOf(bracket); at >= 0; at = text.indexOf(bracket, at + 1)) {
      if (++brackets > MAX_JSON_NESTING) return false;
    }
  }
  return true;
}

/** The limit that a line breaks. It is found in the text, because parsing is what would exhaust memory. */
function excessIn(text: string): string | undefined {
  if (hasFewBrackets(text)) return undefined;
  let depth = 0;
  let collections = 0;
  let isInString = false;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '"') isInString = !isInString;
    else if (isInString) continue;
    else if (character === ']' || character === '}') depth--;
    else if (character === '[' || character === '{') {
      if (++depth > MAX_JSON_NESTING) return `is nested more than ${MAX_JSON_NESTING} deep`;
      if (++collections > MAX_JSON_COLLECTIONS) {
        return `holds more than ${formatNumber(MAX_JSON_COLLECTIONS)} lists and objects`;
      }
    }
  }
  return undefined;
}

/** Gives a limit that it breaks as an error, and throws if it is no JSON. */
export function parseJson(text: string, file: NamedFile, line: number): unknown {
  const excess = excessIn(text);
  if (excess) return new PipeError(`${file.shown}:${line}: the row ${excess}`, 'flatten or split it');
  return JSON.parse(quoteLongIntegers(replaceNotFinite(text)));
}

function parseRow(text: string, file: NamedFile, line: number): Row | PipeError {
  let why = 'it is another kind of value';
  try {
    const row = parseJson(text, file, line);
    if (isRecord(row)) return row;
  } catch (error) {
    why = messageOf(error);
  }
  return new PipeError(
    `${file.shown}:${line}: the line is not a JSON object: ${why}`,
    'write one object a line; for a table, end the name in .tsv or .csv',
  );
}

/** Is given each row with its line, and gives it back unless it is bad. */
export type AcceptRow = (row: Row, line: number) => Row | undefined;

export function readJsonLines(
  file: NamedFile,
  texts: AsyncIterable<string>,
  badRow: BadRow,
  accept: AcceptRow,
): AsyncIterable<Row> {
  function* rowsIn(lines: readonly string[], firstLine: number): Iterable<Row> {
    for (const [index, line] of lines.entries()) {
      // This also takes off the byte-order marks of files that were joined with cat.
      const text = line.trim();
      if (text === '') continue;
      const parsed = parseRow(text, file, firstLine + index);
      const row = parsed instanceof PipeError ? badRow(parsed) : accept(parsed, firstLine + index);
      if (row) yield row;
    }
  }
  async function* batches(): AsyncIterable<Iterable<Row>> {
    for await (const { firstLine, lines } of readLines(file, texts, badRow)) yield rowsIn(lines, firstLine);
  }
  return inBatches(batches());
}
