// How each chunk becomes a step's pages: which of its files are read, and which processors are wired in.

import { digestOf } from '../base/hash.ts';
import type { Node, Source, Step } from '../config/pipeline.ts';
import { returnsOf, wiringFor } from '../config/wiring.ts';
import type { Item } from '../core/chunk.ts';
import type { Ingredient } from '../core/recipe.ts';
import type { Pass } from '../engine/pass.ts';
import type { Wiring } from '../pages/wire.ts';
import { UNWIRED } from '../pages/wire.ts';
import type { Feed, Program } from '../run/job.ts';
import type { Content } from '../store/digests.ts';
import { readingRuleOf } from './rules.ts';

interface Wired {
  wiring: Wiring;
  rule: Ingredient;
}

export class Feeds {
  readonly #pass: Pass;
  readonly #step: Step;
  readonly #program: Program;
  /** By origin; for a table, by origin and keys, and then by chunk too. */
  readonly #wired = new Map<string | Item, Wired>();

  constructor(pass: Pass, step: Step, program: Program) {
    this.#pass = pass;
    this.#step = step;
    this.#program = program;
  }

  comeFrom(origin: string): boolean {
    return this.#step.reading?.from.includes(origin) ?? false;
  }

  /** The part of a ready chunk that the step reads. */
  contentOf(item: Item): Content {
    return (item.pagesContent && this.comeFrom(item.origin) ? item.pagesContent : item.content) as Content;
  }

  /** The keys of a chunk whose source can only tell by reading it, as with a table. */
  async #keysOf({ module, options }: Source, item: Item): Promise<string[]> {
    const { ledger, threads, env, signal, pipeline } = this.#pass.setting;
    const { folder, join, reading } = this.#step;
    // With all that the step requires at hand, no further key could change the wiring.
    const enough = join.length === 0 && reading?.requires.length ? reading.requires : undefined;
    const version = digestOf(JSON.stringify([this.contentOf(item).digest, module.facts, options, enough]));
    const known = ledger.table<[string, string[]]>(`steps/${folder}/keys`);
    const [knownVersion, knownKeys] = known.get(item.id) ?? [];
    if (knownKeys && knownVersion === version) return knownKeys;
    const free = await this.#pass.cores.take();
    const ask = { root: pipeline.root, module: module.ref, options, feed: this.of(item, {}), enough };
    const keys = await threads.call({ kind: 'findKeys', ...ask }, { env, signal, output() {} }).finally(free);
    known.set(item.id, [version, keys]);
    return keys;
  }

  /** Wires the chunk, and gives what stands for that in a key. */
  async ruleOf(item: Item): Promise<Ingredient> {
    const { pipeline } = this.#pass.setting;
    const origin = pipeline.nodes.get(item.origin) as Node;
    const fixed = returnsOf(origin);
    const has = fixed ?? (await this.#keysOf(origin as Source, item));
    const name = fixed ? origin.name : JSON.stringify([origin.name, has]);
    let wired = this.#wired.get(name);
    if (!wired) {
      // A table with no rows has no keys to lack.
      const isEmpty = has.length === 0 && !fixed;
      const wiring = isEmpty ? UNWIRED : wiringFor(pipeline.nodes, this.#step, { from: item.path ?? origin.name, has });
      wired = { wiring, rule: readingRuleOf(pipeline, this.#step, this.#program, origin, wiring) };
      this.#wired.set(name, wired);
    }
    if (!fixed) this.#wired.set(item, wired);
    return wired.rule;
  }

  of(item: Item, joins: Feed['joins']): Feed {
    const { origin, source, chunk, hints, share } = item;
    const { path, files } = this.contentOf(item);
    const wiring = (this.#wired.get(item) ?? this.#wired.get(origin))?.wiring ?? UNWIRED;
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
