// BM25 over a whole alias. FTS5 scores against one file, where a word in half the documents is worth nothing,
// so its scores serve only to pick candidates and to recover how often each holds a word.

import { sumOf } from '../../base/lists.ts';
import { TITLE_WEIGHT } from '../model/ranking.ts';
import type { Database } from './database.ts';

const K1 = 1.2;
const B = 0.75;
/** Of the columns `title` and `body`. */
const WEIGHTS = [TITLE_WEIGHT, 1];

/** Of one index, or summed over several. */
interface Statistics {
  documents: number;
  /** How many words each column has in all. */
  lengths: number[];
  /** How many documents hold each phrase. */
  holders: number[];
}

interface Candidate {
  id: number;
  boost: number;
  /** How many words each column has. */
  lengths: number[];
  /** How often each phrase is in each column. */
  frequencies: number[][];
}

/** FTS5 keeps its counts as runs of SQLite's variable-length integers. */
function readVarints(hex: string): number[] {
  const values: number[] = [];
  let value = 0;
  for (const byte of Buffer.from(hex, 'hex')) {
    value = value * 128 + (byte & 127);
    if (byte >= 128) continue;
    values.push(value);
    value = 0;
  }
  return values;
}

export function countMatches(database: Database, query: string): number {
  return database.number('SELECT count(*) FROM words WHERE words MATCH ?', [query]);
}

export function statisticsOf(database: Database, phrases: readonly string[]): Statistics {
  const [totals] = database.rows<[string]>('SELECT hex(block) FROM words_data WHERE id = 1');
  const [documents = 0, ...lengths] = readVarints(totals?.[0] ?? '');
  return { documents, lengths, holders: phrases.map((phrase) => countMatches(database, phrase)) };
}

export function combine(parts: readonly Statistics[]): Statistics {
  const sums = (lists: number[][], like: readonly number[]) =>
    like.map((_, position) => sumOf(lists, (list) => list[position] ?? 0));
  const [lengths, holders] = [parts.map((part) => part.lengths), parts.map((part) => part.holders)];
  return {
    documents: sumOf(parts, ({ documents }) => documents),
    lengths: sums(lengths, WEIGHTS),
    holders: sums(holders, holders[0] ?? []),
  };
}

/** The number of occurrences that earns half of the highest score. */
function halfway(length: number, average: number): number {
  return K1 * (1 - B + (B * length) / average);
}

/** The best `limit` documents of one index that hold all the phrases, by that index's own statistics. */
export function candidatesOf(
  database: Database,
  phrases: readonly string[],
  own: Statistics,
  limit: number,
): Candidate[] {
  const best = database.rows<[number, number, string]>(
    `SELECT id, boost, hex(sz) FROM (
       SELECT id, boost FROM words JOIN documents ON id = words.rowid WHERE words MATCH ?
       ORDER BY bm25(words, ${4 * TITLE_WEIGHT}, 1) * boost LIMIT CAST(? AS INTEGER)
     ) JOIN words_docsize USING (id)`,
    [phrases.join(' '), limit],
  );
  const candidates = new Map<number, Candidate>(
    best.map(([id, boost, sizes]) => [id, { id, boost, lengths: readVarints(sizes), frequencies: [] }]),
  );
  for (const [position, phrase] of phrases.entries()) {
    const holders = own.holders[position] ?? 0;
    const idf = Math.log((own.documents - holders + 0.5) / (holders + 0.5));
    const highest = (idf > 0 ? idf : 1e-6) * (K1 + 1);
    // The plus makes it one pass over the phrase's documents, where a look-up for each would count them all again.
    const scored = database.rows<[number, number, number]>(
      `SELECT rowid, -bm25(words, 1, 0), -bm25(words, 0, 1) FROM words
       WHERE words MATCH ? AND +rowid IN (SELECT value FROM json_each(?))`,
      [phrase, JSON.stringify([...candidates.keys()])],
    );
    for (const [id, ...scores] of scored) {
      const candidate = candidates.get(id);
      if (!candidate) continue;
      // FTS5's score is highest × f / (f + half), solved here for f.
      const half = halfway(sumOf(candidate.lengths), sumOf(own.lengths) / own.documents);
      candidate.frequencies[position] = scores.map((score) => Math.round((half * score) / (highest - score)));
    }
  }
  return [...candidates.values()];
}

/** Each column is scored by itself, so that a long page does not drown its own title. */
export function scoreOf({ boost, lengths, frequencies }: Candidate, alias: Statistics): number {
  const scores = alias.holders.flatMap((holders, phrase) => {
    const idf = Math.log(1 + (alias.documents - holders + 0.5) / (holders + 0.5));
    return WEIGHTS.map((weight, column) => {
      const frequency = frequencies[phrase]?.[column];
      if (!frequency) return 0;
      const half = halfway(lengths[column] ?? 0, (alias.lengths[column] ?? 0) / alias.documents);
      return (weight * idf * (K1 + 1) * frequency) / (frequency + half);
    });
  });
  return sumOf(scores) * boost;
}
