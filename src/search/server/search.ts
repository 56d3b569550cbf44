// Searches an alias on a server, and weighs and cuts the hits as the embedded index does.

import { UsageError } from '../../base/errors.ts';
import { byCodeUnit } from '../../base/lists.ts';
import type { Connection } from '../client/connection.ts';
import { ignoring } from '../client/faults.ts';
import { idOf } from '../model/engine.ts';
import { bodyKeysOf, scalarTypeOf } from '../model/field-types.ts';
import type { Hit, Query, Results } from '../model/query.ts';
import { RANK_WEIGHT, TITLE_WEIGHT } from '../model/ranking.ts';
import { cutSnippet, LENGTH, MATCH_END, MATCH_START } from '../model/snippet.ts';
import type { IndexSpec } from '../model/spec.ts';
import { type Found, find } from './documents.ts';

const MOST_HITS = 10_000;
/** A server refuses to mark a longer text, unless it is told where to stop. */
const MOST_MARKED = 999_999;
/** Noncharacters, since a page may hold any control character. */
const [OPEN, CLOSE] = ['\ufdd0', '\ufdd1'];

type Stored = Partial<Pick<Hit, 'url' | 'source' | 'chunk'>> & { title?: unknown };

function queryFor(spec: IndexSpec, words: readonly string[]): object {
  const typeOf = (key: string) => spec.fields[key] && scalarTypeOf(spec.fields[key]);
  const hasTitle = typeOf('title') === 'text' || typeOf('title') === 'keyword';
  const fields = [...(hasTitle ? [`title^${TITLE_WEIGHT}`] : []), ...bodyKeysOf(spec)];
  if (words.length === 0 || fields.length === 0) return { match_none: {} };
  // A word that the analyzer drops, such as "the" in English, asks for nothing.
  const must = words.map((query) => ({
    multi_match: { query, fields, type: 'phrase', tie_breaker: 1, zero_terms_query: 'all' },
  }));
  if (typeOf('rank') !== 'float' && typeOf('rank') !== 'integer') return { bool: { must } };
  const rank = {
    filter: { range: { rank: { gt: 0 } } },
    field_value_factor: { field: 'rank', modifier: 'ln1p', missing: 0 },
  };
  return {
    function_score: {
      query: { bool: { must } },
      functions: [{ weight: 1 }, { ...rank, weight: RANK_WEIGHT }],
      score_mode: 'sum',
    },
  };
}

function highlightFor({ engine }: Connection, keys: readonly string[]): object {
  return {
    fields: Object.fromEntries(keys.map((key) => [key, {}])),
    pre_tags: [OPEN],
    post_tags: [CLOSE],
    number_of_fragments: 0,
    no_match_size: 2 * LENGTH,
    [engine === 'opensearch' ? 'max_analyzer_offset' : 'max_analyzed_offset']: MOST_MARKED,
  };
}

function hitOf(hit: Found<Stored>['hits']['hits'][number], spec: IndexSpec): Hit {
  // A template may keep any of these out of `_source`.
  const { _source, _score, highlight = {} } = hit;
  const { url = '', source = '', chunk = '' } = _source;
  const title = [_source.title ?? []].flat().join('\n');
  const body = bodyKeysOf(spec)
    .flatMap((key) => highlight[key] ?? [])
    .join('\n');
  const marked = (body.trim() || highlight.title?.join('\n') || title)
    .replace(/\p{Cc}/gu, ' ')
    .replaceAll(OPEN, MATCH_START)
    .replaceAll(CLOSE, MATCH_END);
  const { snippet, marks } = cutSnippet(marked);
  return { url, ...idOf(spec, _source), title, score: Number(_score.toPrecision(6)), snippet, source, chunk, marks };
}

export async function search(
  connection: Connection,
  spec: IndexSpec,
  { words, limit }: Query,
): Promise<Results | undefined> {
  if (limit > MOST_HITS) throw new UsageError(`a server gives at most ${MOST_HITS} hits`, 'lower --limit');
  const body = {
    query: queryFor(
      spec,
      words.terms.flatMap(({ text, isRequired }) => (isRequired ? text : [])),
    ),
    size: limit,
    track_total_hits: true,
    _source: ['url', 'title', 'source', 'chunk', ...spec.id],
    highlight: highlightFor(connection, ['title', ...bodyKeysOf(spec)]),
  };
  // Scores then use the statistics of the whole alias, so that clumping does not change them.
  const query = { search_type: 'dfs_query_then_fetch' };
  const found = await find<Stored>(connection, spec.alias, body, query).catch(ignoring(404));
  if (!found) return undefined;
  const hits = found.hits.hits.map((hit) => hitOf(hit, spec));
  return {
    total: found.hits.total.value,
    hits: hits.sort((a, b) => b.score - a.score || byCodeUnit(a.url, b.url)),
    facets: {},
    corrections: new Map(),
  };
}
