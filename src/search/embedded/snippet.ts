// Marks the matches in a hit's text, for its snippet.

import type { Hit } from '../model/engine.ts';
import { cutSnippet, LENGTH, MATCH_END, MATCH_START } from '../model/snippet.ts';
import type { Database } from './database.ts';
import { fromStored, TOKENIZE } from './text.ts';

/** FTS5 marks matches in time that grows with the square of the text, so it is given a piece at a time. */
const PIECE = 30_000;

/** The first piece of `text` that holds all the phrases, or else any, with its matches marked. */
function markedPiece(database: Database, text: string, phrases: readonly string[]): string {
  database.exec(`CREATE VIRTUAL TABLE IF NOT EXISTS main.piece USING fts5(text, ${TOKENIZE})`);
  const mark = (query: string) =>
    database.rows<[string]>('SELECT highlight(piece, 0, ?, ?) FROM piece WHERE piece MATCH ?', [
      MATCH_START,
      MATCH_END,
      query,
    ])[0]?.[0];
  let partial: string | undefined;
  // Pieces overlap, so that no match is lost at a cut.
  for (let start = 0; start < text.length; start += PIECE - LENGTH) {
    database.run('INSERT OR REPLACE INTO piece (rowid, text) VALUES (1, ?)', [text.slice(start, start + PIECE)]);
    const whole = mark(phrases.join(' '));
    if (whole) return whole;
    partial ??= mark(phrases.join(' OR '));
  }
  return partial ?? text.slice(0, PIECE);
}

export function snippetOf(
  database: Database,
  stored: string,
  phrases: readonly string[],
): Pick<Hit, 'snippet' | 'marks'> {
  return cutSnippet(fromStored(markedPiece(database, stored, phrases)));
}
