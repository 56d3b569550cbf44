// Holds a source's chunks, or a step's results, to their `expect` and their module's schema.
// What has passed is remembered by content, so a changed `expect` checks again and rebuilds nothing.

import { PipeError } from '../../base/errors.ts';
import { canonicalJson, digestOf } from '../../base/hash.ts';
import { within } from '../../base/layout.ts';
import { checkCount, checkNames } from '../../checks/check-totals.ts';
import { mergeProfiles, type Profile } from '../../checks/histogram.ts';
import type { Check, Node, Pipeline } from '../../config/pipeline.ts';
import type { Pass } from '../../engine/pass.ts';
import { countRows } from '../../formats/rows/count-rows.ts';
import type { Feed, Program } from '../../run/job.ts';
import { BARE_JOB, deafHooks } from '../../run/job.ts';
import type { Table } from '../../store/ledger.ts';
import type { ChunkId } from '../../store/names.ts';
import { namesOfId } from '../../store/names.ts';

export interface Subject {
  id: ChunkId;
  /** Its files, for their names. */
  paths: readonly string[];
  /** How to read its rows, or else the files whose lines to count. */
  rows: { program: Program; feeds: readonly Feed[] } | readonly string[];
}

type Passed = [version: string, profile: Profile];

/** What a check's results are filed under, apart for each variant and for samples. */
export function checkNameOf({ sample }: Pipeline, node: Node): string {
  if (node.kind === 'step') return node.folder;
  return sample === undefined ? node.name : `${node.name}@sample`;
}

export class Checker {
  readonly #pass: Pass;
  readonly #check: Check;
  readonly #name: string;
  readonly #passed: Table<Passed>;
  readonly #current = new Map<ChunkId, Profile>();
  readonly #rule: string;

  constructor(pass: Pass, node: Node, check: Check) {
    const name = checkNameOf(pass.setting.pipeline, node);
    this.#pass = pass;
    this.#check = check;
    this.#name = name;
    this.#passed = pass.setting.ledger.table(`checks/${name}`);
    this.#rule = canonicalJson([check.expect, check.schema?.facts]);
    pass.profiles.set(name, () => mergeProfiles(this.#current.values()));
  }

  #versionOf(digest: string): string {
    return digestOf(this.#rule + digest);
  }

  hasPassed(id: ChunkId, digest: string): boolean {
    const [version, profile] = this.#passed.get(id) ?? [];
    if (!profile || version !== this.#versionOf(digest)) return false;
    this.#current.set(id, profile);
    return true;
  }

  remember(id: ChunkId, digest: string, profile: Profile): void {
    this.#passed.set(id, [this.#versionOf(digest), profile]);
    this.#current.set(id, profile);
  }

  async #profileOf({ id, rows }: Subject): Promise<Profile> {
    const { runner, signal, pipeline } = this.#pass.setting;
    if (!('program' in rows)) {
      let lines = 0;
      for (const path of rows) lines += await countRows(within(pipeline.root, path));
      return { rows: lines, fields: {} };
    }
    const job = { ...BARE_JOB, ...namesOfId(id), output: this.#pass.drafts.next(''), feeds: rows.feeds };
    const { profile, warning } = await runner.run(rows.program, job, deafHooks(signal));
    if (!profile) throw new PipeError('the check gave no answer');
    if (warning) this.#pass.warn(`${this.#name}: ${warning}`);
    return profile;
  }

  /** Rejects with the first breach. The caller holds a slot. */
  async check(subject: Subject): Promise<Profile> {
    const { expect } = this.#check;
    const { allowDrop, pipeline } = this.#pass.setting;
    checkNames(expect, subject.paths);
    const profile = await this.#profileOf(subject);
    // A sample has as many rows as chance gives it.
    if (pipeline.sample === undefined) {
      checkCount(expect, profile.rows, allowDrop ? undefined : this.#passed.get(subject.id)?.[1].rows);
    }
    return profile;
  }

  /** Checks something that already exists, in a slot of its own, unless it has passed before. */
  async verify(digest: string, subject: () => Subject, id: ChunkId): Promise<void> {
    if (this.hasPassed(id, digest)) return;
    const free = await this.#pass.slots.take();
    try {
      this.remember(id, digest, await this.check(subject()));
    } finally {
      free();
    }
  }
}
