// A chunk as its readers see it: known by name at once, and by content when its job has ended.

import type { Named } from '../base/templates.ts';
import { type Combination, nameOfCombination } from '../config/read-matrix.ts';
import type { Share } from '../run/job.ts';
import type { Content } from '../store/digests.ts';
import { type ChunkId, chunkId, WHOLE } from '../store/names.ts';

export interface Identity extends Named {
  id: ChunkId;
  /** The chunk that a matrix, or `output: chunks`, made it from. */
  parent?: Identity | undefined;
}

export function identify(source: string, chunk: string): Identity {
  return { source, chunk, id: chunkId(source, chunk) };
}

/** One job of a matrix: `a.csv@MODEL=lr`, or without a parent, `train:MODEL=lr`. */
export function combine(step: string, parent: Identity | undefined, own: Combination): Identity {
  const name = nameOfCombination(own);
  if (!parent) return { ...identify(step, name), plain: name, values: own };
  const { source, chunk, plain = chunk, values } = parent;
  return { ...identify(source, `${chunk}@${name}`), plain, values: { ...values, ...own }, parent };
}

/** An entry of the folder that an `output: chunks` job made. */
export function entryOf(step: string, folder: Identity, name: string): Identity {
  if (folder.id === WHOLE.id) return identify(step, name);
  const { source, chunk, plain, values } = folder;
  return { ...identify(source, `${chunk}/${name}`), plain: plain && `${plain}/${name}`, values, parent: folder };
}

/** The fields that a chunk and a job have in common. Most have no matrix and no parent, and carry no such fields. */
export class Identified implements Identity {
  readonly source: string;
  readonly chunk: string;
  readonly id: ChunkId;
  declare readonly plain: Identity['plain'];
  declare readonly values: Identity['values'];
  declare readonly parent: Identity['parent'];

  constructor({ source, chunk, id, plain, values, parent }: Identity) {
    this.source = source;
    this.chunk = chunk;
    this.id = id;
    if (values || parent) Object.assign(this, { plain, values, parent });
  }
}

export class Chunk extends Identified {
  /** The source or step that it is a chunk of. */
  readonly origin: string;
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

  constructor(origin: string, identity: Identity) {
    super(identity);
    this.origin = origin;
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
