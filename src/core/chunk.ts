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

export class Chunk implements Identity {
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
  /** For a source with `expect`, in a build: rejects if the chunk breaks it. `--only` spares one that is not needed whole. */
  check: ((isNeededWhole: boolean) => Promise<void>) | undefined;
  isPending = true;
  #waiters: (() => void)[] | undefined;

  constructor(origin: string, { source, chunk, id }: Identity) {
    this.origin = origin;
    this.source = source;
    this.chunk = chunk;
    this.id = id;
  }

  /** Changes with anything of it that a reader's result can depend on. `undefined` unless it is there to be read. */
  get version(): string | undefined {
    const { content, pagesContent, hints } = this;
    return content && (pagesContent || hints)
      ? JSON.stringify([content.digest, pagesContent?.digest, hints?.clump])
      : content?.digest;
  }

  settle(content: Content | undefined): this {
    if (!this.isPending) return this;
    this.content = content;
    if (content) this.path = content.path;
    this.isPending = false;
    if (this.#waiters) for (const wake of this.#waiters.splice(0)) wake();
    return this;
  }

  onSettled(wake: () => void): void {
    this.#waiters ??= [];
    this.#waiters.push(wake);
  }
}

/** What `split` makes of a source's chunk: `dump.csv@1of4` and so on. */
export function splitChunk(whole: Chunk, of: number): Chunk[] {
  const { origin, source, chunk, content, pagesContent, hints } = whole;
  return Array.from({ length: of }, (_, index) => {
    const part = new Chunk(origin, identify(source, `${chunk}@${index + 1}of${of}`));
    return Object.assign(part, { pagesContent, hints, share: { whole: chunk, index, of } }).settle(content);
  });
}

export function withoutShare(id: ChunkId): ChunkId {
  return id.replace(/@\d+of\d+$/, '');
}
