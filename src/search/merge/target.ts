// Makes the index that a merge fills, and moves aliases to it.

import { randomUUID } from 'node:crypto';
import { PipeError } from '../../base/errors.ts';
import { type Connection, route } from '../client/connection.ts';
import { awaitShards, createIndex, putSettings, RESIZE_SETTINGS, resize } from '../client/resize.ts';
import { type MergePlan, PRIVATE_ALIAS } from './plan.ts';
import { FORMAT, type MergeRecord, putRecord, recordOf } from './record.ts';
import { type Index, resolve } from './survey.ts';

export function recordFor(plan: MergePlan): MergeRecord {
  const { into, way, shards, tenantField, writeAlias, catchUp, sources } = plan;
  return {
    format: FORMAT,
    into,
    way,
    shards,
    tenantField,
    writeAlias,
    catchUp,
    sources: sources.map(({ name }) => name),
  };
}

/** Puts back what a shrink changed, if it was killed before it could. */
export async function unblock(connection: Connection, source: Index): Promise<void> {
  const { restore, into } = recordOf(source) ?? {};
  if (!restore || into === source.name) return;
  await putSettings(connection, source.name, restore);
  await putRecord(connection, source, undefined);
}

export class Target {
  /** New in every run, so that a copy which outlived its run can write no more. */
  readonly alias = `${PRIVATE_ALIAS}${randomUUID()}`;
  readonly #connection: Connection;
  readonly #plan: MergePlan;

  constructor(connection: Connection, plan: MergePlan) {
    this.#connection = connection;
    this.#plan = plan;
  }

  async read(): Promise<Index> {
    const [index] = (await resolve(this.#connection, this.#plan.into)) ?? [];
    if (!index) throw new PipeError(`${this.#plan.into} was deleted during the merge`, 'merge again');
    return index;
  }

  async #change(actions: object[]): Promise<void> {
    const answer = await this.#connection.request<{ errors?: boolean }>('POST', '/_aliases', { body: { actions } });
    if (answer.errors) throw new PipeError('the aliases were changed during the merge', 'merge again');
  }

  #remove(index: string, aliases: readonly string[]): object[] {
    return aliases.map((alias) => ({ remove: { index, alias, must_exist: true } }));
  }

  /** Deletes what an earlier run left, unless others may have written to it. */
  async adoptOrDiscard(): Promise<void> {
    const { into, stage, target } = this.#plan;
    if (stage === 'abandoned') await this.#connection.request('DELETE', route`/${into}`);
    if (stage !== 'in-use') return;
    const earlier = Object.keys(target?.aliases ?? {}).filter((alias) => alias.startsWith(PRIVATE_ALIAS));
    await this.#change([...this.#remove(into, earlier), { add: { index: into, alias: this.alias } }]);
  }

  async create(signal: AbortSignal): Promise<void> {
    const { into, shards, mappings, settings } = this.#plan;
    await createIndex(this.#connection, route`/${into}`, {
      settings: { ...settings, 'index.number_of_shards': shards },
      mappings: { ...mappings, _meta: { ...mappings._meta, pipe_merge: recordFor(this.#plan) } },
      aliases: { [this.alias]: {} },
    });
    // A template that matches the name may have given it the readers' alias, under which all would show twice.
    const early = Object.keys((await this.read()).aliases).filter((alias) => alias !== this.alias);
    if (early.length > 0) await this.#change(this.#remove(into, early));
    await awaitShards(this.#connection, into, signal);
  }

  async shrinkFrom(source: Index, signal: AbortSignal): Promise<void> {
    const { into: target, shards, settings } = this.#plan;
    const earlier = recordOf(source);
    const restore =
      (earlier?.into !== source.name && earlier?.restore) ||
      Object.fromEntries(RESIZE_SETTINGS.map((key) => [key, source.settings[key] ?? null]));
    // Intent first: after a kill, only this tells our block from one that the user set.
    await putRecord(this.#connection, source, { ...recordFor(this.#plan), restore });
    try {
      await resize(this.#connection, {
        source: source.name,
        target,
        way: 'shrink',
        shards,
        settings: { 'index.number_of_replicas': settings['index.number_of_replicas'] },
        aliases: { [this.alias]: {} },
        restore,
        signal,
      });
    } finally {
      await putSettings(this.#connection, source.name, restore);
      await putRecord(this.#connection, source, undefined);
    }
  }

  /** The sources stay under the alias, so that those who also read through it miss nothing. */
  async takeWriters(alias: string): Promise<void> {
    const { into, sources, aliases } = this.#plan;
    const demotions = sources
      .filter((source) => Object.hasOwn(source.aliases, alias))
      .map((source) => ({ add: { ...source.aliases[alias], index: source.name, alias, is_write_index: false } }));
    await this.#change([...demotions, { add: { ...aliases[alias], index: into, alias } }]);
  }

  /** One request moves every alias. It also takes the private one away, which is how a later run knows. */
  async publish(): Promise<void> {
    const { into, sources, aliases } = this.#plan;
    if (!Object.hasOwn((await this.read()).aliases, this.alias)) {
      throw new PipeError(`another merge has taken over ${into}`, 'let that one finish');
    }
    await this.#change([
      ...this.#remove(into, [this.alias]),
      ...sources.flatMap((source) => this.#remove(source.name, Object.keys(source.aliases))),
      ...Object.entries(aliases).map(([alias, definition]) => ({ add: { ...definition, index: into, alias } })),
    ]);
  }
}
