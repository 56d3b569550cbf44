// The chunks of a source or a step.

import { type Digest, digestOf } from '../base/hash.ts';
import type { Chunk } from './chunk.ts';

/** How a listing differs from the one that the last build left: only in the content of these chunks, if any. */
export interface Changes {
  /** The version of that listing. */
  since: Digest;
  chunks: readonly Chunk[];
}

export class Listing {
  /** False if chunks may be missing from it, in which case none may be taken for gone. */
  readonly isComplete: boolean;
  readonly changes: Changes | undefined;
  #chunks: readonly Chunk[] | (() => readonly Chunk[]);
  #version: Digest | undefined;

  /** A listing that knows its `changes` makes its other chunks only if a reader asks for them. */
  constructor(chunks: readonly Chunk[] | (() => readonly Chunk[]), isComplete: boolean, changes?: Changes) {
    this.#chunks = chunks;
    this.isComplete = isComplete;
    this.changes = changes;
  }

  get chunks(): readonly Chunk[] {
    if (typeof this.#chunks === 'function') this.#chunks = this.#chunks();
    return this.#chunks;
  }

  get isEmpty(): boolean {
    return this.changes ? this.changes.since === digestOf('') : this.chunks.length === 0;
  }

  /** Two listings of one version have the same chunks. `undefined` unless all are there to be read. */
  get version(): Digest | undefined {
    const { changes } = this;
    if (changes?.chunks.length === 0) return changes.since;
    if (this.#version !== undefined || !this.isComplete) return this.#version;
    const versions = changes ? [changes.since] : [];
    for (const { id, version } of (changes ?? this).chunks) {
      if (version === undefined) return undefined;
      versions.push(id, version);
    }
    this.#version = digestOf(versions.join(' '));
    return this.#version;
  }
}

export const NOT_LISTED = new Listing([], false);

/** Gives the listings of these sources and steps, once each is known. */
export type ListingsOf = (names: readonly string[]) => Promise<Listing[]>;

/** One version for several listings, if each has one. */
export function joinVersions(versions: readonly (Digest | undefined)[]): string | undefined {
  return versions.includes(undefined) ? undefined : versions.join(' ');
}

/** Whether every chunk of these is there to be read. Waits for their jobs. */
export async function areReady(listings: readonly Listing[]): Promise<boolean> {
  for (const { chunks } of listings) {
    for (const chunk of chunks) if (chunk.isPending) await new Promise<void>((wake) => chunk.onSettled(wake));
  }
  return listings.every(({ chunks, isComplete }) => isComplete && chunks.every(({ content }) => content));
}
