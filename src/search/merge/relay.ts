// Copies documents through this process, for what `_reindex` cannot do without scripts, and for servers that lack it.

import { PipeError } from '../../base/errors.ts';
import { Bulk } from '../client/bulk.ts';
import { type Connection, route } from '../client/connection.ts';
import { documentsOf, type Hit, type Hits, scroll } from './scroll.ts';
import { checkShards, type Source } from './survey.ts';

const BATCH_BYTES = 5e6;

export interface Relay {
  connection: Connection;
  source: Source;
  /** The target, or its private alias. */
  to: string;
  toAlias: boolean;
  tenantField: string | undefined;
  /** With a timestamp field, a document replaces an older one in the target. Without, it replaces none. */
  newer?: { field: string; since: string | number | undefined };
  signal: AbortSignal;
}

export interface Copied {
  /** Documents that were read, each of which the target now holds, or a later version of it. */
  total: number;
  created: number;
}

function sortedBy(field: string): object {
  return { sort: { [field]: { missing: '_first', unmapped_type: 'long' } } };
}

/** The target's versions of these documents, each with its timestamp. */
async function twinsOf({ connection, to, newer }: Relay, hits: readonly Hit[]): Promise<Map<string, Hit>> {
  if (!newer) return new Map();
  const query = { ids: { values: hits.map(({ _id }) => _id) } };
  const body = { query, size: hits.length, _source: false, seq_no_primary_term: true, ...sortedBy(newer.field) };
  const page = await connection.request<Hits>('POST', route`/${to}/_search`, { body, repeatable: true });
  checkShards(to, page);
  return new Map(page.hits.hits.map((hit) => [hit._id, hit]));
}

function actionFor({ _id, _routing: routing, sort }: Hit, twin: Hit | undefined): object | undefined {
  if (!twin) return { create: { _id, routing } };
  if (Number(twin.sort?.[0]) >= Number(sort?.[0])) return undefined;
  // A writer who comes between the look and the write wins.
  return { index: { _id, routing, if_seq_no: twin._seq_no, if_primary_term: twin._primary_term } };
}

export async function relayDocuments(relay: Relay): Promise<Copied> {
  const { connection, source, to, toAlias, tenantField, newer, signal } = relay;
  const bulk = new Bulk(connection, to, { toAlias, areCopies: true });
  const search = {
    size: Math.ceil(Math.min(1000, (BATCH_BYTES * (source.documents + 1)) / (source.bytes + 1))),
    ...(newer && sortedBy(newer.field)),
    ...(newer?.since !== undefined && { query: { range: { [newer.field]: { gte: newer.since } } } }),
  };
  const extra = tenantField === undefined ? {} : { [tenantField]: source.name };
  const copied = { total: 0, created: 0 };
  for await (const hits of scroll(connection, source.name, search)) {
    signal.throwIfAborted();
    if (tenantField !== undefined && hits.some(({ _source = {} }) => Object.hasOwn(_source, tenantField))) {
      throw new PipeError(`documents of ${source.name} have a key "${tenantField}"`, 'give --tenant-field a new name');
    }
    const twins = await twinsOf(relay, hits);
    const documents = await documentsOf(connection, hits, extra);
    const writes = hits.flatMap((hit, at) => {
      const action = actionFor(hit, twins.get(hit._id));
      if (!action) return [];
      const lines = Buffer.from(`${JSON.stringify(action)}\n${documents[at]}\n`);
      return { lines, subject: `the document ${hit._id} of ${source.name}` };
    });
    copied.created += await bulk.send(writes);
    copied.total += hits.length;
  }
  return copied;
}
