// What a merge leaves in an index's `_meta`, so that a later run knows how far it came.

import { PipeError } from '../../base/errors.ts';
import { type Connection, route } from '../client/connection.ts';
import type { Index } from './survey.ts';

export const FORMAT = 1;

/** What the user asked for. */
export interface MergeOrder {
  into: string;
  shards?: number | undefined;
  tenantField?: string | undefined;
  writeAlias?: string | undefined;
  catchUp?: string | undefined;
}

export interface MergeRecord extends MergeOrder {
  format: number;
  way: 'shrink' | 'reindex';
  shards: number;
  sources: string[];
  /** Written on a source before a shrink blocks it: what the settings were. The target inherits the record. */
  restore?: Record<string, unknown>;
  done?: boolean;
}

export function recordOf({ name, mappings }: Index): MergeRecord | undefined {
  const record = mappings._meta?.pipe_merge as MergeRecord | undefined;
  if (record && record.format > FORMAT) {
    throw new PipeError(`${name} was merged by a newer release of pipe`, 'upgrade pipe');
  }
  return record;
}

/** `_meta` is replaced whole, so the rest of it is written again. `undefined` takes the record out. */
export async function putRecord(connection: Connection, index: Index, record: MergeRecord | undefined): Promise<void> {
  const body = { _meta: { ...index.mappings._meta, pipe_merge: record } };
  await connection.request('PUT', route`/${index.name}/_mapping`, { body, repeatable: true });
}
