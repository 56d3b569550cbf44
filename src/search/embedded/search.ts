// Searches all the indexes behind the alias as one.

import { byCodeUnit, sumOf } from '../../base/lists.ts';
import type { Hit, Results } from '../model/engine.ts';
import { idOf } from '../model/engine.ts';
import type { IndexSpec } from '../model/spec.ts';
import type { IndexSite } from '../model/sync-types.ts';
import { candidatesOf, combine, countMatches, scoreOf, statisticsOf } from './bm25.ts';
import { Database } from './database.ts';
import { fileOf, readAlias } from './files.ts';
import { snippetOf } from './snippet.ts';
import { fromStored, toPhrases } from './text.ts';

/** How many more than were asked for each index puts forward, since it ranks them by its own statistics. */
const SPARE_CANDIDATES = 500;

/** Opens the indexes of one version of the alias. Once open, they outlast any swap. */
function openAlias(folder: string): Database[] | undefined {
  for (;;) {
    const alias = readAlias(folder);
    if (!alias) return undefined;
    const databases: Database[] = [];
    try {
      for (const index of alias.indexes) databases.push(new Database(fileOf(folder, index, 'sqlite'), 'read'));
      return databases;
    } catch (error) {
      for (const database of databases) database.close();
      const hasMoved = String(readAlias(folder)?.indexes) !== String(alias.indexes);
      if (!hasMoved) throw error;
    }
  }
}

function placeOf(
  database: Database,
  id: number,
): Pick<Hit, 'url' | 'source' | 'chunk'> & { digest: string; fields: string } {
  const [url = '', source = '', chunk = '', digest = '', fields = '{}'] =
    database.rows<string[]>(
      'SELECT url, source, name, digest, fields FROM documents JOIN chunks ON chunks.id = chunk WHERE documents.id = ?',
      [id],
    )[0] ?? [];
  return { url, source, chunk, digest, fields };
}

function textOf(database: Database, id: number, phrases: readonly string[]): Pick<Hit, 'title' | 'snippet' | 'marks'> {
  const [title = '', body = ''] =
    database.rows<string[]>('SELECT title, body FROM words WHERE rowid = CAST(? AS INTEGER)', [id])[0] ?? [];
  return { title: fromStored(title), ...snippetOf(database, body.trim() || title, phrases) };
}

function searchAll(
  spec: IndexSpec,
  databases: readonly Database[],
  phrases: readonly string[],
  limit: number,
): Results {
  const query = phrases.join(' ');
  const indexes = databases.map((database) => {
    return { database, statistics: statisticsOf(database, phrases), matches: countMatches(database, query) };
  });
  const alias = combine(indexes.map(({ statistics }) => statistics));
  const scored = indexes
    .filter(({ matches }) => matches > 0)
    .flatMap(({ database, statistics }) =>
      candidatesOf(database, phrases, statistics, limit + SPARE_CANDIDATES).map((candidate) => {
        return { database, id: candidate.id, score: scoreOf(candidate, alias) };
      }),
    )
    .sort((a, b) => b.score - a.score);
  // Ties are broken by what a document is, so that the order does not depend on how it was loaded.
  const lowest = scored[limit - 1]?.score ?? 0;
  const hits = scored
    .filter(({ score }) => score >= lowest)
    .map((found) => ({ ...found, ...placeOf(found.database, found.id) }))
    .sort((a, b) => b.score - a.score || byCodeUnit(a.url, b.url) || byCodeUnit(a.digest, b.digest))
    .slice(0, limit)
    .map(({ database, id, url, score, source, chunk, fields }): Hit => {
      const { title, snippet, marks } = textOf(database, id, phrases);
      const identity = idOf(spec, { url, source, chunk, ...JSON.parse(fields) });
      return { url, id: identity, title, score: Number(score.toPrecision(6)), snippet, source, chunk, marks };
    });
  return { total: sumOf(indexes, ({ matches }) => matches), hits };
}

export function search({ folder, spec }: IndexSite, words: string, limit: number): Results | undefined {
  const phrases = toPhrases(words);
  const databases = openAlias(folder);
  if (!databases) return undefined;
  try {
    return phrases.length === 0 ? { total: 0, hits: [] } : searchAll(spec, databases, phrases, limit);
  } finally {
    for (const database of databases) database.close();
  }
}
