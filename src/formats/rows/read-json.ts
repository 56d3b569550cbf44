// The rows of JSON in whichever form it has: a line for each, an array, or an array within an object.

import { batchesOf, inBatches } from '../../base/batches.ts';
import { attempt, messageOf, PipeError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';
import type { NamedFile } from '../text/read-bytes.ts';
import { type BadRow, refuse } from '../text/read-lines.ts';
import { cellCleaner } from './cell-formats.ts';
import { type AcceptRow, parseJson, type Row, readJsonLines } from './json-lines.ts';
import type { RowOptions } from './row-reader.ts';
import { JsonSplitter, TOP } from './split-json.ts';

const ARRAY = /^\s*\[\s*(?:\{|\]\s*(?:$|\[)|$)/;
const OBJECT_OVER_LINES = /^\s*\{[ \t\r]*\n\s*"/;

/** The path of the first list of objects in the start of a text. */
function listIn(file: NamedFile, head: string): string | undefined {
  const splitter = new JsonSplitter(file, '\0');
  attempt(() => [...splitter.rowsIn(head)]);
  return [...splitter.lists][0];
}

function rowsOption(list: string): string {
  return `if the rows are the list in it, set rows: ${list} under the source's \`with\`, or else rows: ${TOP}`;
}

async function* readLists(
  file: NamedFile,
  texts: AsyncIterable<string>,
  path: string,
  badRow: BadRow,
  accept: AcceptRow,
): AsyncIterable<Iterable<Row>> {
  const splitter = new JsonSplitter(file, path);
  function parse(text: string, line: number): unknown {
    try {
      return parseJson(text, file, line);
    } catch (error) {
      // It is no bad row to skip, since there is no telling how many rows it holds.
      throw new PipeError(
        `${file.shown}:${line}: the row is not JSON: ${messageOf(error)}`,
        'mend the file, or fetch it again',
      );
    }
  }
  function* rowsIn(piece: string): Iterable<Row> {
    for (const { text, line } of splitter.rowsIn(piece)) {
      const value = parse(text, line);
      if (value instanceof PipeError) badRow(value);
      else if (!isRecord(value))
        badRow(
          new PipeError(
            `${file.shown}:${line}: an item of the list is not a JSON object`,
            'write each row as an object',
          ),
        );
      else if (accept(value, line)) yield value;
    }
  }
  for await (const piece of texts) yield rowsIn(piece);
  splitter.end();
}

/** `head` is the start of the text. */
export function readJson(
  file: NamedFile,
  texts: AsyncIterable<string>,
  head: string,
  options: RowOptions,
): AsyncIterable<Row> {
  const { columns, badRow = refuse, warn } = options;
  const path = options.rows ?? (ARRAY.test(head) ? TOP : undefined);
  const isJsonLines = /\}[ \t\r]*\n\s*\{/.test(head);
  const isOverLines = path === undefined && OBJECT_OVER_LINES.test(head);
  const list = path === undefined && !columns && (isOverLines || !isJsonLines) ? listIn(file, head) : undefined;
  if (isOverLines) {
    const otherwise = columns
      ? 'write one object a line, as jq -c . does'
      : `if each object is a row, set rows: ${TOP} under the source's \`with\``;
    throw new PipeError(
      `${file.shown}: this is JSON with an object over several lines, not JSON Lines`,
      list ? rowsOption(list) : otherwise,
    );
  }

  const clean = cellCleaner(file, options, null);
  const unseen = new Set(Object.keys(options.formats ?? {}));
  let rows = 0;
  const accept: AcceptRow = (row, line) => {
    rows++;
    if (!clean) return row;
    for (const key of unseen) if (Object.hasOwn(row, key)) unseen.delete(key);
    const misfit = clean(row);
    if (!misfit) return row;
    badRow(new PipeError(`${file.shown}:${line}: ${misfit}`, 'mend the value, or `formats`'));
    return undefined;
  };
  const badLine: BadRow = (error) => badRow(list ? new PipeError(error.message, rowsOption(list)) : error);

  async function* batches(): AsyncIterable<Iterable<Row>> {
    yield* path === undefined
      ? batchesOf(readJsonLines(file, texts, badLine, accept))
      : readLists(file, texts, path, badRow, accept);
    if (list && rows === 1) warn?.(`${file.shown}: the whole file is read as one row; ${rowsOption(list)}`);
    for (const key of rows > 0 ? unseen : []) warn?.(`${file.shown}: no row has the "${key}" that \`formats\` names`);
  }
  return inBatches(batches());
}
