// BM25 over a whole alias. FTS5 scores against one file, takes each form of a word for a word of its own, and holds
// one that is in half the documents worth nothing. So its scores serve only to pick candidates, and to recover how often
// each holds a word.

import { sumOf } from '../../base/lists.ts';
import type { Filter, WordQuery } from '../model/query.ts';
import { TITLE_WEIGHT, titleBonusOf } from '../model/ranking.ts';
import { documentsWhere } from './conditions.ts';
import type { Database } from './database.ts';
import { expressionOf, matchOf, phrasesOf, type Resolved } from './phrases.ts';

/** FTS5's own, and that of an index without `language`. */
const K1 = 1.2;
/** Where any word may match, a word's further occurrences say more. */
const LANGUAGE_K1 = 1.5;
const B = 0.75;
/** How many more than are wanted each index puts forward, since it ranks them by its own statistics. */
const SPARE_CANDIDATES = 400;

/** Of one index, or summed over several. */
interface Statistics {
  documents: number;
  /** How many words the title and the body have in all. */
  lengths: [number, number];
}

interface Candidate {
  database: Database;
  id: number;
  boost: number;
  lengths: [number, number];
  score: number;
}

/** FTS5 keeps its counts as runs of SQLite's variable-length integers. */
function readVarints(hex: string): number[] {
  const values: number[] = [];
  let value = 0;
  for (let at = 0; at < hex.length; at += 2) {
    const byte = Number.parseInt(hex.slice(at, at + 2), 16);
    value = value * 128 + (byte & 127);
    if (byte >= 128) continue;
    values.push(value);
    value = 0;
  }
  return values;
}

export function countMatches(database: Database, expression: string): number {
  return database.number('SELECT count(*) FROM words WHERE words MATCH ?', [expression]);
}

function statisticsOf(database: Database): Statistics {
  const [totals] = database.rows<[string]>('SELECT hex(block) FROM words_data WHERE id = 1');
  const [documents = 0, title = 0, body = 0] = readVarints(totals?.[0] ?? '');
  return { documents, lengths: [title, body] };
}

/** The number of occurrences that earns half of the highest score. */
function halfway(k1: number, length: number, average: number): number {
  return k1 * (1 - B + (B * length) / average);
}

function saturated(k1: number, frequency: number, length: number, average: number): number {
  return frequency && ((k1 + 1) * frequency) / (frequency + halfway(k1, length, average));
}

/** What a term's occurrences in the title and the body are worth, before its rarity counts. */
function scorerOf(query: WordQuery, alias: Statistics): (candidate: Candidate, title: number, body: number) => number {
  const [titleAverage, bodyAverage] = alias.lengths.map((length) => length / alias.documents) as [number, number];
  const bonus = titleBonusOf(query);
  return ({ lengths: [titleLength, bodyLength] }, title, body) =>
    query.language
      ? saturated(LANGUAGE_K1, title + body, titleLength + bodyLength, titleAverage + bodyAverage) +
        bonus * saturated(K1, title, titleLength, titleAverage)
      : // Each column by itself, so that a long page does not drown its own title.
        TITLE_WEIGHT * saturated(K1, title, titleLength, titleAverage) + saturated(K1, body, bodyLength, bodyAverage);
}

/** The best `limit` documents of one index by its own statistics. Their ids are left in the table `candidates`. */
function candidatesOf(
  database: Database,
  match: string,
  filters: readonly Filter[],
  titleWeight: number,
  limit: number,
): Map<number, Candidate> {
  const { sql, values } = documentsWhere(match, filters);
  database.exec(
    'CREATE TABLE IF NOT EXISTS main.candidates (id INTEGER PRIMARY KEY, boost REAL); DELETE FROM candidates',
  );
  database.run(
    `INSERT INTO candidates SELECT documents.id, boost FROM ${sql} ORDER BY bm25(words, ?, 1) * boost LIMIT CAST(? AS INTEGER)`,
    [...values, titleWeight, limit],
  );
  const rows = database.packedRows<[number, number, string]>(
    'SELECT id AS a, boost AS b, hex(sz) AS c FROM candidates JOIN words_docsize USING (id)',
  );
  return new Map(
    rows.map(([id, boost, sizes]) => {
      const [title = 0, body = 0] = readVarints(sizes);
      return [id, { database, id, boost, lengths: [title, body], score: 0 }];
    }),
  );
}

/** How often each candidate that holds a term has it in the title and in the body. */
function frequenciesOf(
  database: Database,
  own: Statistics,
  candidates: ReadonlyMap<number, Candidate>,
  term: Resolved,
): Map<Candidate, [number, number]> {
  const frequencies = new Map<Candidate, [number, number]>();
  for (const phrase of phrasesOf(term)) {
    // The plus makes it one pass over the phrase's documents, where a look-up for each would count them all again.
    // Under an endless weight the score is the highest that the phrase can give.
    const rows = database.packedRows<[number, number, number]>(
      `SELECT rowid AS a, CAST(1e15 * bm25(words, 1, 0) / bm25(words, 1e30, 1e30) AS INTEGER) AS b,
              CAST(1e15 * bm25(words, 0, 1) / bm25(words, 1e30, 1e30) AS INTEGER) AS c
       FROM words WHERE words MATCH ? AND +rowid IN (SELECT id FROM candidates)`,
      [phrase],
    );
    for (const [id, title, body] of rows) {
      const candidate = candidates.get(id) as Candidate;
      // Each share of the highest score is f / (f + half), solved here for f.
      const half = halfway(K1, sumOf(candidate.lengths), sumOf(own.lengths) / own.documents);
      const [inTitle = 0, inBody = 0] = frequencies.get(candidate) ?? [];
      frequencies.set(candidate, [
        inTitle + Math.round((half * title) / (1e15 - title)),
        inBody + Math.round((half * body) / (1e15 - body)),
      ]);
    }
  }
  return frequencies;
}

/** A term, and how many documents of the alias hold it. */
export type Counted = Resolved & { holders: number };

export function withHolders(databases: readonly Database[], terms: readonly Resolved[]): Counted[] {
  return terms.map((term) => ({
    ...term,
    holders: sumOf(databases, (database) => countMatches(database, expressionOf(term))),
  }));
}

/** At least the best `depth` documents, the best first. Each term must have holders. */
export function rankByWords(
  databases: readonly Database[],
  {
    query,
    terms,
    filters,
    depth,
  }: { query: WordQuery; terms: readonly Counted[]; filters: readonly Filter[]; depth: number },
): { database: Database; id: number; score: number }[] {
  const parts = databases.map((database) => ({ database, ...statisticsOf(database) }));
  const alias: Statistics = {
    documents: sumOf(parts, ({ documents }) => documents),
    lengths: [sumOf(parts, ({ lengths }) => lengths[0]), sumOf(parts, ({ lengths }) => lengths[1])],
  };
  const scoreOf = scorerOf(query, alias);
  const titleWeight = query.language ? 1 + 4 * titleBonusOf(query) : 4 * TITLE_WEIGHT;
  const scored = parts.flatMap((part) => {
    const candidates = candidatesOf(
      part.database,
      matchOf(terms, true),
      filters,
      titleWeight,
      depth + SPARE_CANDIDATES,
    );
    for (const term of candidates.size > 0 ? terms : []) {
      const idf = Math.log(1 + (alias.documents - term.holders + 0.5) / (term.holders + 0.5));
      for (const [candidate, [title, body]] of frequenciesOf(part.database, part, candidates, term)) {
        candidate.score += term.weight * idf * scoreOf(candidate, title, body) * candidate.boost;
      }
    }
    return [...candidates.values()];
  });
  return scored.sort((a, b) => b.score - a.score);
}
