// What one job reads, in the three forms that are needed: a recipe to key it, contents to check afterwards, and a JobSpec.

import { digestOf } from '../base/hash.ts';
import { isChunked, type Node, readsLists, type Step } from '../config/pipeline.ts';
import { areReady, type Identity, type Item, type Listing, whenSettled } from '../core/chunk.ts';
import { type Ingredient, keyOf, type Parts } from '../core/recipe.ts';
import type { Pass } from '../engine/pass.ts';
import type { Feed, JobSpec, Program } from '../run/job.ts';
import { type Content, filesOf } from '../store/digests.ts';
import { type ChunkId, WHOLE } from '../store/names.ts';
import { factsOf } from './facts.ts';
import { Feeds } from './feeds.ts';
import { inputPathOf, neededPathsOf } from './given-paths.ts';
import { inputFilesOf } from './input-files.ts';
import { programOf } from './program.ts';
import { ruleOf } from './rules.ts';
import { UrlLists } from './url-lists.ts';

interface Read {
  recipe: Ingredient[];
  contents: Content[];
}

/** Its `contents` are only those that no other job of the step reads. */
export interface JobInputs extends Read {
  key: string;
}

export class StepInputs {
  readonly program: Program;
  /** What every job reads. */
  readonly shared: Read;
  readonly #pass: Pass;
  readonly #step: Step;
  /** The chunks that `each` names; for an index step without it, those of `needs`. */
  readonly #eachNames: readonly string[];
  readonly #needs = new Map<string, Listing>();
  readonly #feeds: Feeds;
  readonly #joins: [string, Map<ChunkId, Item>][] = [];
  #lists: UrlLists | undefined;
  #neededPaths: JobSpec['needs'] | undefined;

  private constructor(pass: Pass, step: Step, program: Program) {
    this.#pass = pass;
    this.#step = step;
    this.#eachNames = eachOf(step);
    this.program = program;
    this.#feeds = new Feeds(pass, step, program);
    this.shared = { recipe: [ruleOf(step)], contents: [] };
  }

  /** Waits for all that the step reads whole. `undefined` if some of that is not to be had. */
  static async gather(pass: Pass, step: Step): Promise<StepInputs | undefined> {
    const each = eachOf(step);
    const whole = [
      ...step.needs.filter((name) => step.each.length > 0 || !each.includes(name)).sort(),
      ...(each.length > 0 ? [] : step.join),
    ];
    const listings = await pass.listingsOf(step, whole);
    const joins = await pass.listingsOf(step, step.join);
    if (!(await areReady(listings)) || joins.some(({ isComplete }) => !isComplete)) return undefined;
    const files = await inputFilesOf(step, { ...pass.setting, warn: pass.warn });
    const program = await programOf(pass, step);
    if (pass.setting.runner.isRemote) program.facts = factsOf(pass.setting.pipeline, step, program, files?.ingredient);
    const inputs = new StepInputs(pass, step, program);
    for (const [at, name] of whole.entries()) await inputs.#addWhole(name, listings[at] as Listing);
    for (const [at, name] of step.join.entries()) {
      inputs.#joins.push([name, new Map(joins[at]?.items.map((item) => [item.id, item]))]);
    }
    if (files) inputs.shared.recipe.push(files.ingredient);
    for (const content of files?.contents ?? []) inputs.shared.contents.push(content);
    if (readsLists(step)) inputs.#lists = await UrlLists.gather(pass, step);
    return inputs;
  }

  #node(name: string): Node {
    return this.#pass.setting.pipeline.nodes.get(name) as Node;
  }

  /** A source's files go by their paths. A checkpoint's path changes with its key, so it goes by its step. */
  #hasPath(item: Item): boolean {
    return !item.hints && this.#node(item.origin).kind === 'source';
  }

  async #addWhole(name: string, listing: Listing): Promise<void> {
    const { items } = listing;
    this.#needs.set(name, listing);
    let text = '';
    for (const item of items) {
      if (item.check) await item.check();
      const content = this.#feeds.contentOf(item);
      text += `${item.id} ${content.digest}\n`;
      this.shared.contents.push(content);
    }
    const partsOf = (item: Item): [string, string][] =>
      this.#hasPath(item)
        ? filesOf(this.#feeds.contentOf(item))
        : [[`${name} ${item.source}:${item.chunk}`, this.#feeds.contentOf(item).digest]];
    const parts = isChunked(this.#node(name)) ? (): Parts => Object.fromEntries(items.flatMap(partsOf)) : undefined;
    this.shared.recipe.push({ label: name, isData: true, digest: digestOf(text), parts });
    if (this.#eachNames.length > 0 || !this.#feeds.comeFrom(name)) return;
    for (const item of items) {
      const rule = await this.#feeds.ruleOf(item);
      if (!this.shared.recipe.includes(rule)) this.shared.recipe.push(rule);
    }
  }

  #ingredientOf(item: Item, content: Content): Ingredient {
    const { digest, files, way, path } = content;
    if (!this.#hasPath(item)) {
      return { label: item.hints ? 'its cachekey' : `its chunk of ${item.origin}`, isData: true, digest };
    }
    return {
      label: way?.members ? 'its group' : path,
      isData: true,
      digest,
      parts: files && (() => Object.fromEntries(filesOf(content))),
    };
  }

  /** A promise only if the chunk's own inputs are still being made. */
  whenReady(item: Item): Promise<void> | undefined {
    return whenSettled([item, ...this.#joins.map(([, byId]) => byId.get(item.id))]);
  }

  /** The inputs of a chunk's job, or of the whole step's. `undefined` if one is not to be had. */
  async of(item: Item | undefined): Promise<JobInputs | undefined> {
    if (!item) {
      const lists = await this.#lists?.of(item, this.neededItems());
      return this.#keyed(WHOLE, { recipe: this.shared.recipe, contents: [] }, lists);
    }
    if (!item.content) return undefined;
    const content = this.#feeds.contentOf(item);
    const inputs = { recipe: [...this.shared.recipe, this.#ingredientOf(item, content)], contents: [content] };
    if (this.#step.reading) inputs.recipe.push(await this.#feeds.ruleOf(item));
    for (const [name, byId] of this.#joins) {
      const joined = byId.get(item.id);
      if (joined && !joined.content) return undefined;
      inputs.recipe.push({ label: `its chunk of ${name}`, isData: true, digest: joined?.content?.digest ?? 'absent' });
      if (joined?.content) inputs.contents.push(joined.content);
    }
    const keyed = this.#keyed(item, inputs, this.#lists && (await this.#lists.of(item, [item])));
    if (item.check && this.#step.action.kind !== 'check' && this.#pass.setting.selection.includes(item.id)) {
      await item.check();
    }
    return keyed;
  }

  #keyed({ source, chunk }: Identity, read: Read, more: Read | undefined): JobInputs {
    const recipe = more ? [...read.recipe, ...more.recipe] : read.recipe;
    const contents = more ? [...read.contents, ...more.contents] : read.contents;
    const key = keyOf(source, chunk, recipe);
    this.#pass.keys.push(key);
    return { recipe, contents, key };
  }

  #joinedPaths(item: Item): [string, string][] {
    return this.#joins.map(([name, byId]) => [name, byId.get(item.id)?.content?.path ?? '']);
  }

  feedOf(item: Item): Feed {
    return this.#feeds.of(item, Object.fromEntries(this.#joinedPaths(item).filter(([, joined]) => joined)));
  }

  /** All the chunks under `needs`, in the order that the step names them. */
  neededItems(): Item[] {
    return this.#step.needs.flatMap((name) => this.#needs.get(name)?.items ?? []);
  }

  /** The reading half of a job's spec. */
  specOf(item: Item | undefined): Pick<JobSpec, 'input' | 'needs' | 'feeds' | 'web'> {
    this.#neededPaths ??= Object.fromEntries(
      [...this.#needs].map(([name, { items }]) => [
        name,
        neededPathsOf(this.#pass, this.#step, this.#node(name), items),
      ]),
    );
    const read = item ? [item] : this.neededItems();
    return {
      input: item?.content ? inputPathOf(this.#pass, item.content) : '',
      needs: { ...this.#neededPaths, ...Object.fromEntries(item ? this.#joinedPaths(item) : []) },
      feeds: read.filter(({ origin }) => this.#feeds.comeFrom(origin)).map((one) => this.feedOf(one)),
      web: this.#lists?.specOf(item),
    };
  }
}

/** An index always works chunk by chunk, so without `each` it takes the chunks of its `needs`. */
export function eachOf(step: Step): readonly string[] {
  return step.action.kind === 'index' ? (step.reading?.from ?? []) : step.each;
}
