// How each chunk becomes a step's pages: which of its files are read, and which processors are wired in.

import { digestOf } from '../base/hash.ts';
import type { Node, Source, Step } from '../config/pipeline.ts';
import { returnsOf, wiringFor } from '../config/wiring.ts';
import type { Chunk } from '../core/chunk.ts';
import type { Ingredient } from '../core/recipe.ts';
import type { Wiring } from '../pages/wire.ts';
import { UNWIRED } from '../pages/wire.ts';
import type { Feed, Program } from '../run/job.ts';
import type { Content } from '../store/digests.ts';
import { readingRuleOf } from './rules.ts';
import type { Workspace } from './workspace.ts';

interface Wired {
  wiring: Wiring;
  rule: Ingredient;
}

export class Feeds {
  readonly #workspace: Workspace;
  readonly #step: Step;
  readonly #program: Program;
  /** By origin; for a table, by origin and keys, and then by chunk too. */
  readonly #wired = new Map<string | Chunk, Wired>();

  constructor(workspace: Workspace, step: Step, program: Program) {
    this.#workspace = workspace;
    this.#step = step;
    this.#program = program;
  }

  comeFrom(origin: string): boolean {
    return this.#step.reading?.from.includes(origin) ?? false;
  }

  /** The part of a ready chunk that the step reads. */
  contentOf(chunk: Chunk): Content {
    return (chunk.pagesContent && this.comeFrom(chunk.origin) ? chunk.pagesContent : chunk.content) as Content;
  }

  /** The keys of a chunk whose source can only tell by reading it, as with a table. */
  async #keysOf({ module, options }: Source, chunk: Chunk): Promise<string[]> {
    const { ledger, ask, pipeline } = this.#workspace;
    const { folder, join, reading } = this.#step;
    // With all that the step requires at hand, no further key could change the wiring.
    const enough = join.length === 0 && reading?.requires.length ? reading.requires : undefined;
    const version = digestOf(JSON.stringify([this.contentOf(chunk).digest, module.facts, options, enough]));
    const known = ledger.table<[string, string[]]>(`steps/${folder}/keys`);
    const [knownVersion, knownKeys] = known.get(chunk.id) ?? [];
    if (knownKeys && knownVersion === version) return knownKeys;
    const keys = await ask({
      kind: 'findKeys',
      root: pipeline.root,
      module: module.ref,
      options,
      feed: this.of(chunk, {}),
      enough,
    });
    known.set(chunk.id, [version, keys]);
    return keys;
  }

  /** Wires the chunk, and gives what stands for that in a key. */
  async ruleOf(chunk: Chunk): Promise<Ingredient> {
    const { pipeline } = this.#workspace;
    const origin = pipeline.nodes.get(chunk.origin) as Node;
    const fixed = returnsOf(origin);
    const has = fixed ?? (await this.#keysOf(origin as Source, chunk));
    const name = fixed ? origin.name : JSON.stringify([origin.name, has]);
    let wired = this.#wired.get(name);
    if (!wired) {
      // A table with no rows has no keys to lack.
      const isEmpty = has.length === 0 && !fixed;
      const wiring = isEmpty
        ? UNWIRED
        : wiringFor(pipeline.nodes, this.#step, { from: chunk.path ?? origin.name, has });
      wired = { wiring, rule: readingRuleOf(pipeline, this.#step, this.#program, origin, wiring) };
      this.#wired.set(name, wired);
    }
    if (!fixed) this.#wired.set(chunk, wired);
    return wired.rule;
  }

  of(read: Chunk, joins: Feed['joins']): Feed {
    const { origin, source, chunk, hints, share } = read;
    const { path, files } = this.contentOf(read);
    const wiring = (this.#wired.get(read) ?? this.#wired.get(origin))?.wiring ?? UNWIRED;
    return {
      origin,
      source,
      chunk,
      share,
      path,
      files: files && [...files.keys()],
      args: hints?.args ?? [],
      joins,
      wiring,
    };
  }
}
