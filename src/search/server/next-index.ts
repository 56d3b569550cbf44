// Makes a next index in today's layout: empty, or as a copy of a live one, by the cheapest way that the server allows.

import type { LayoutChange } from '../../base/api.ts';
import { type Connection, route } from '../client/connection.ts';
import { hasStatus, ignoring } from '../client/faults.ts';
import { reindex } from '../client/reindex.ts';
import { awaitShards, createIndex, resize, resizeFor } from '../client/resize.ts';
import { CannotCopy } from '../model/engine.ts';
import type { IndexSpec } from '../model/spec.ts';
import type { SyncHost } from '../model/sync-types.ts';
import { LOADING, needsReindex, prefixed, shardsFor, templateFor } from './layout.ts';
import { mappingsOf } from './mappings.ts';
import type { Owned } from './survey.ts';

/** A page may have megabytes, and the server holds a batch of them in memory. */
const REINDEX_BATCH = 200;

interface Order {
  label: Owned['label'];
  writeAlias: string;
  bytes: number;
  source: (Owned & { name: string }) | undefined;
}

interface Made {
  way: LayoutChange;
  /** A copy does not bear its own name yet. It is given that when its journal is written. */
  index: Owned;
}

export async function makeNextIndex(
  connection: Connection,
  spec: IndexSpec,
  order: Order,
  host: Pick<SyncHost, 'warn' | 'signal'>,
): Promise<Made> {
  const { label, writeAlias, bytes, source } = order;
  const { name: target, layout } = label;
  const { signal } = host;
  const keepsShards = source && layout.shards === undefined && source.label.layout.shards === undefined;
  const template = await templateFor(connection, spec.alias, target);
  const shards = keepsShards ? source.shards : shardsFor(layout, template, bytes);
  const aliases = { [writeAlias]: {} };
  const index = { label, aliases, shards, isBlocked: false };

  async function createEmpty(name: string): Promise<void> {
    const settings = prefixed({ ...layout.settings, ...LOADING, number_of_shards: shards });
    await createIndex(connection, route`/${target}`, {
      settings,
      aliases,
      mappings: mappingsOf(spec, { ...label, name }),
    });
    await awaitShards(connection, target, signal);
  }
  /** For `catch`: a way that the server will not go leaves the dearer ones. */
  const declined = (way: LayoutChange) => (error: unknown) => {
    if (!hasStatus(error, 400, 403, 405)) throw error;
    host.warn(`no ${way} of ${source?.name}, so a slower way is taken: ${error.message}`);
  };

  if (!source) {
    await createEmpty(target);
    return { way: 'reload', index };
  }

  const way = needsReindex(source.label.layout, layout) ? undefined : resizeFor(source.shards, shards);
  if (way) {
    const resized = resize(connection, {
      source: source.name,
      target,
      way,
      shards,
      aliases,
      settings: prefixed(LOADING),
      signal,
    });
    // It has the settings of its source until it is sealed.
    const inherited = { ...label, layout: { ...layout, settings: source.label.layout.settings } };
    if (await resized.then(() => true, declined(way))) return { way, index: { ...index, label: inherited } };
    await deleteIndex(connection, target);
  }

  await createEmpty('');
  const body = { source: { index: source.name, size: REINDEX_BATCH }, dest: { index: writeAlias } };
  if (await reindex(connection, { body, signal }).catch(declined('reindex'))) {
    return { way: 'reindex', index };
  }
  await deleteIndex(connection, target);
  throw new CannotCopy(
    `${connection.where} cannot copy ${source.name}, so the clump "${label.clump}" must be loaded again whole`,
    'build all of its chunks together, without --only',
  );
}

export async function deleteIndex(connection: Connection, index: string): Promise<void> {
  await connection.request('DELETE', route`/${index}`, { repeatable: true }).catch(ignoring(404));
}
