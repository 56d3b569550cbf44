// What each of a step's jobs was last made from, kept only to explain the next run.

import type { Digest } from '../base/hash.ts';
import type { Parts, PastRecipe, Recipe } from '../core/recipe.ts';
import type { Ledger, Table } from '../store/ledger.ts';
import type { ChunkId } from '../store/names.ts';

type Entry = [key: string, digests: Record<string, Digest>];

export class Recipes {
  readonly #ledger: Ledger;
  readonly #folder: string;
  #hasChanged = false;

  constructor(ledger: Ledger, folder: string) {
    this.#ledger = ledger;
    this.#folder = folder;
  }

  // Getters, so that a build with nothing to explain reads neither table.
  get #jobs(): Table<Entry> {
    return this.#ledger.table(`steps/${this.#folder}/recipes`);
  }

  /** By digest, since the jobs of a step share most of their ingredients. */
  get #parts(): Table<Parts> {
    return this.#ledger.table(`steps/${this.#folder}/parts`);
  }

  get ids(): ChunkId[] {
    return [...this.#jobs.entries.keys()];
  }

  pastOf(id: ChunkId): PastRecipe | undefined {
    const entry = this.#jobs.get(id);
    return entry && { key: entry[0], digests: entry[1], partsOf: (digest) => this.#parts.get(digest) };
  }

  remember(id: ChunkId, key: string, recipe: Recipe): void {
    this.#jobs.set(id, [key, Object.fromEntries(recipe.map(({ label, digest }) => [label, digest]))]);
    for (const { digest, parts } of recipe) if (parts && !this.#parts.get(digest)) this.#parts.set(digest, parts());
    this.#hasChanged = true;
  }

  forget(id: ChunkId): void {
    this.#jobs.delete(id);
    this.#hasChanged = true;
  }

  /** Drops the parts that no recipe refers to any more. */
  prune(): void {
    if (!this.#hasChanged) return;
    const unused = new Set(this.#parts.entries.keys());
    for (const [, digests] of this.#jobs.entries.values()) {
      if (unused.size === 0) return;
      for (const digest of Object.values(digests)) unused.delete(digest);
    }
    for (const digest of unused) this.#parts.delete(digest);
  }
}
