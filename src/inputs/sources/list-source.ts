// A source's chunks, each with the digest of its content.

import { PipeError } from '../../base/errors.ts';
import { namesIn } from '../../base/files.ts';
import { digestOf } from '../../base/hash.ts';
import { CHECKPOINTS } from '../../base/layout.ts';
import { byCodeUnit } from '../../base/lists.ts';
import { clip } from '../../base/plain.ts';
import { nearest } from '../../base/suggest.ts';
import { isRecord } from '../../base/values.ts';
import { rootsOf, type Source, stepsOf } from '../../config/pipeline.ts';
import { areReady, Item, identify, type Listing, splitItem, withoutShare } from '../../core/chunk.ts';
import type { Pass } from '../../engine/pass.ts';
import type { Glob } from '../../host/glob.ts';
import { opaque } from '../../store/digests.ts';
import { parseName, sourceOf } from '../../store/names.ts';
import { listPaths } from './list-paths.ts';

const CHUNK_KEYS = ['name', 'cachekey', 'source_args', 'clump', 'bytes'];

function itemOf(source: Source, chunk: unknown): Item {
  const given = isRecord(chunk) ? chunk : {};
  for (const key in given) {
    const meant = CHUNK_KEYS.includes(key) ? undefined : nearest(key, ['cachekey', 'source_args']);
    if (meant && !(meant in given))
      throw new PipeError(`chunks() gave a chunk with "${key}"`, `did you mean "${meant}"?`);
  }
  const { name, cachekey, source_args: args = [name], clump, bytes } = given;
  const isKey = typeof cachekey === 'string' || typeof cachekey === 'number';
  if (typeof name !== 'string' || name === '' || name.includes('\0') || !isKey || !Array.isArray(args)) {
    throw new PipeError(
      `chunks() gave ${clip(String(JSON.stringify(chunk)), 200)}`,
      'each chunk needs a name and a cachekey, both text; source_args is a list',
    );
  }
  const item = new Item(source.name, identify(source.name, name));
  item.hints = { args, clump: clump === undefined ? undefined : String(clump) };
  return item.settle(opaque(digestOf(String(cachekey)), Number(bytes) || 0));
}

async function listModule(pass: Pass, source: Source): Promise<Item[]> {
  const { threads, env, pipeline, signal } = pass.setting;
  const { module, options, secrets } = source;
  const own = Object.fromEntries(secrets.map((name) => [name, pipeline.secrets[name]]));
  const chunks = await threads.call(
    { kind: 'listChunks', module: module.ref, options, secrets },
    { env: { ...env, ...own }, signal, output() {} },
  );
  if (!Array.isArray(chunks)) throw new PipeError('chunks() gave no list', "return [{ name: 'a', cachekey: '1' }]");
  return chunks.map((chunk) => itemOf(source, chunk));
}

function hadChunks({ setting: { pipeline, ledger } }: Pass, source: Source): boolean {
  if (ledger.table<true>('sources-with-chunks').get(source.name)) return true;
  return stepsOf(pipeline)
    .filter((step) => rootsOf(pipeline.nodes, step.name).includes(source.name))
    .flatMap((step) => namesIn(`${pipeline.root}/${CHECKPOINTS}/${step.folder}`))
    .some((name) => sourceOf(parseName(name)?.id ?? ':') === source.name);
}

function checkItems(pass: Pass, source: Source, items: readonly Item[]): void {
  const { allowEmpty, ledger, selection } = pass.setting;
  const twin = items.find((item, at) => item.chunk === items[at + 1]?.chunk);
  if (twin) throw new PipeError(`two chunks are named "${twin.chunk}"`, 'give each chunk a name of its own');
  for (const id of selection.chunksNamedIn(source.name)) {
    if (!items.some((item) => [item.id, withoutShare(item.id)].includes(id))) {
      pass.warn(`--only ${id}: there is no such chunk`);
    }
  }
  const withChunks = ledger.table<true>('sources-with-chunks');
  if (items.length > 0) {
    if (!withChunks.get(source.name)) withChunks.set(source.name, true);
    return;
  }
  const nothing = source.module.ref.kind === 'builtin' ? `nothing matches ${source.path?.text}` : 'chunks() gave none';
  if (allowEmpty) withChunks.delete(source.name);
  else if (hadChunks(pass, source)) {
    throw new PipeError(
      `it had chunks, and now ${nothing}`,
      'restore them; nothing was deleted. If it is meant to be empty, build with --allow-empty',
    );
  } else pass.warn(`source "${source.name}" has no chunks: ${nothing}`);
}

export async function listSource(pass: Pass, source: Source): Promise<Listing> {
  const isReady = await areReady(await pass.listingsOf(source, source.needs));
  try {
    const wholes =
      source.module.ref.kind === 'builtin'
        ? await listPaths(pass, source, source.path as Glob)
        : await listModule(pass, source);
    const items = source.split > 1 ? wholes.flatMap((whole) => splitItem(whole, source.split)) : wholes;
    items.sort((a, b) => byCodeUnit(a.chunk, b.chunk));
    // Its files are yet to be fetched, so those that are there only show which jobs are waiting.
    if (!isReady) {
      return { items: items.map((item) => new Item(source.name, item).settle(undefined)), isComplete: false };
    }
    checkItems(pass, source, items);
    return { items, isComplete: true };
  } catch (error) {
    if (isReady) pass.fail({ source: source.name }, error);
    return { items: [], isComplete: false };
  }
}
