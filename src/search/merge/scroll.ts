// Reads an index's documents a page at a time, as they were at one moment.

import { PipeError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';
import { type Connection, route } from '../client/connection.ts';
import { checkShards } from './survey.ts';

export interface Hit {
  _index: string;
  _id: string;
  _routing?: string;
  _source?: Record<string, unknown>;
  _seq_no?: number;
  _primary_term?: number;
  sort?: number[];
}

export interface Hits {
  _scroll_id?: string;
  _shards: { total: number; successful: number };
  hits: { hits: Hit[] };
}

const KEEP_ALIVE = '5m';

export async function* scroll(connection: Connection, index: string, search: object): AsyncGenerator<Hit[]> {
  let page = await connection.request<Hits>('POST', route`/${index}/_search`, {
    query: { scroll: KEEP_ALIVE },
    body: { sort: '_doc', ...search },
    repeatable: true,
  });
  try {
    for (checkShards(index, page); page.hits.hits.length > 0; checkShards(index, page)) {
      yield page.hits.hits;
      // Not repeatable: a page whose answer was lost would be skipped.
      const body = { scroll: KEEP_ALIVE, scroll_id: page._scroll_id };
      page = await connection.request<Hits>('POST', '/_search/scroll', { body });
    }
  } finally {
    // It expires by itself, so a failure here must not hide another.
    await connection.request('DELETE', '/_search/scroll', { body: { scroll_id: page._scroll_id } }).catch(() => {});
  }
}

function hasRoundedNumber(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === 'object' && value !== null && Object.values(value).some(hasRoundedNumber);
}

function exactJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(exactJson)}]`;
  if (!isRecord(value)) return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
  return `{${Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)}:${exactJson(inner)}`)}}`;
}

/** The JSON of each hit's document, with `extra` keys. One with a number that a double rounds is fetched again. */
export async function documentsOf(connection: Connection, hits: readonly Hit[], extra: object): Promise<string[]> {
  const rounded = hits.filter(({ _source }) => hasRoundedNumber(_source));
  const exact = new Map<Hit, object | undefined>();
  if (rounded.length > 0) {
    const body = { docs: rounded.map(({ _index, _id, _routing }) => ({ _index, _id, routing: _routing })) };
    const options = { body, exact: true, repeatable: true };
    const { docs } = await connection.request<{ docs: Hit[] }>('POST', '/_mget', options);
    for (const [at, hit] of rounded.entries()) exact.set(hit, docs[at]?._source);
  }
  return hits.map((hit) => {
    if (!exact.has(hit)) return JSON.stringify({ ...hit._source, ...extra });
    if (exact.get(hit)) return exactJson({ ...exact.get(hit), ...extra });
    throw new PipeError(`the document ${hit._id} left ${hit._index} while it was being copied`, 'merge again');
  });
}
