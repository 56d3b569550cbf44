// A chunk as its readers see it: known by name at once, and by content when its job has ended.

import type { Share } from '../run/job.ts';
import type { Content } from '../store/digests.ts';
import { type ChunkId, chunkId } from '../store/names.ts';

export interface Identity {
  source: string;
  chunk: string;
  id: ChunkId;
}

export function identify(source: string, chunk: string): Identity {
  return { source, chunk, id: chunkId(source, chunk) };
}

export class Item implements Identity {
  /** The source or step that it is a chunk of. */
  readonly origin: string;
  readonly source: string;
  readonly chunk: string;
  readonly id: ChunkId;
  /** `undefined` once settled means that it is not to be had in this build. */
  content: Content | undefined;
  /** The part of a source's chunk that its pages come from, where that is not all of it. */
  pagesContent: Content | undefined;
  /** What stands on disk for it, even if that is out of date. */
  path: string | undefined;
  /** What a module source said of it. */
  hints: { args: readonly unknown[]; clump: string | undefined } | undefined;
  share: Share | undefined;
  /** For a source with `expect`, in a build: rejects if the chunk breaks it. */
  check: (() => Promise<void>) | undefined;
  isPending = true;
  #waiters: (() => void)[] | undefined;

  constructor(origin: string, { source, chunk, id }: Identity) {
    this.origin = origin;
    this.source = source;
    this.chunk = chunk;
    this.id = id;
  }

  settle(content: Content | undefined): this {
    if (!this.isPending) return this;
    this.content = content;
    this.path = content?.path ?? this.path;
    this.isPending = false;
    for (const wake of this.#waiters ?? []) wake();
    return this;
  }

  onSettled(wake: () => void): void {
    this.#waiters ??= [];
    this.#waiters.push(wake);
  }
}

/** What `split` makes of a source's chunk: `dump.csv@1of4` and so on. */
export function splitItem(whole: Item, of: number): Item[] {
  const { origin, source, chunk, content, pagesContent, hints } = whole;
  return Array.from({ length: of }, (_, index) => {
    const item = new Item(origin, identify(source, `${chunk}@${index + 1}of${of}`));
    return Object.assign(item, { pagesContent, hints, share: { whole: chunk, index, of } }).settle(content);
  });
}

export function withoutShare(id: ChunkId): ChunkId {
  return id.replace(/@\d+of\d+$/, '');
}

export interface Listing {
  items: readonly Item[];
  /** False if chunks may be missing from it, in which case none may be taken for gone. */
  isComplete: boolean;
}

/** A promise only if there is something to wait for, which spares one for each of 100,000 fresh jobs. */
export function whenSettled(items: readonly (Item | undefined)[]): Promise<void> | undefined {
  let left = 0;
  for (const item of items) if (item?.isPending) left++;
  if (left === 0) return undefined;
  return new Promise((resolve) => {
    const wake = (): void => (--left === 0 ? resolve() : undefined);
    for (const item of items) if (item?.isPending) item.onSettled(wake);
  });
}

/** Whether every chunk of these is there to be read. Waits for their jobs. */
export async function areReady(listings: readonly Listing[]): Promise<boolean> {
  for (const { items } of listings) await whenSettled(items);
  return listings.every(({ items, isComplete }) => isComplete && items.every(({ content }) => content));
}
