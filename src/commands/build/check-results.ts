// Checks a step's drafts before they are stored, and its checkpoints when `expect` has changed.

import fs from 'node:fs';
import { dirname } from 'node:path';
import { describeError, PipeError } from '../../base/errors.ts';
import { FAILED } from '../../base/layout.ts';
import type { Profile } from '../../checks/histogram.ts';
import type { Check, Step } from '../../config/pipeline.ts';
import type { Identity } from '../../core/chunk.ts';
import type { Pass } from '../../engine/pass.ts';
import { ROW_FILE } from '../../formats/rows/extensions.ts';
import { moveInto, removeAll } from '../../host/drafts.ts';
import { filesIn, wholeTree } from '../../host/glob.ts';
import { UNWIRED } from '../../pages/wire.ts';
import type { Feed, Program } from '../../run/job.ts';
import type { Content } from '../../store/digests.ts';
import { type ChunkId, portableName } from '../../store/names.ts';
import { Checker, type Subject } from './checker.ts';

export class ResultChecker {
  readonly #pass: Pass;
  readonly #step: Step;
  readonly #checker: Checker;
  readonly #program: Program;

  constructor(pass: Pass, step: Step, check: Check) {
    const { name, ext, returns } = step;
    this.#pass = pass;
    this.#step = step;
    this.#checker = new Checker(pass, step, check);
    this.#program = {
      step: name,
      root: pass.root,
      action: { kind: 'check', expect: check.expect, schema: check.schema?.ref },
      reading: { requires: [], origins: { [name]: { kind: 'rows', returns } }, processors: {}, rewriters: [] },
      ext,
      returns,
      env: {},
      secrets: [],
    };
  }

  #subjectOf({ source, chunk, id }: Identity, path: string): Subject {
    const { root } = this.#program;
    const isFolder = fs.statSync(`${root}/${path}`).isDirectory();
    const names = isFolder ? filesIn(wholeTree(root), path) : [];
    const files = isFolder ? names.map((name) => `${path}/${name}`).filter((file) => ROW_FILE.test(file)) : [path];
    if (!isFolder && !ROW_FILE.test(path)) return { id, paths: names, rows: files };
    const feedOf = (file: string): Feed => ({
      origin: this.#step.name,
      source,
      chunk,
      path: file,
      files: undefined,
      args: [],
      joins: {},
      wiring: UNWIRED,
    });
    return { id, paths: names, rows: { program: this.#program, feeds: files.map(feedOf) } };
  }

  #keptPath(id: ChunkId): string {
    return `${FAILED}/${this.#step.folder}/${portableName(id)}${this.#step.ext}`;
  }

  /** A draft that fails is moved to where it can be looked at, until its job next passes. */
  async checkDraft(output: Identity, draft: string): Promise<Profile> {
    const { root } = this.#program;
    const kept = this.#keptPath(output.id);
    removeAll(`${root}/${kept}`);
    try {
      return await this.#checker.check(this.#subjectOf(output, draft));
    } catch (error) {
      this.#pass.setting.signal.throwIfAborted();
      const { message, fix } = describeError(error);
      fs.mkdirSync(dirname(`${root}/${kept}`), { recursive: true });
      moveInto(`${root}/${draft}`, `${root}/${kept}`);
      const told = message.replace(`${draft}, `, '').replaceAll(draft, kept);
      throw new PipeError(`${told}\nthe draft is kept at ${kept}`, fix);
    }
  }

  remember({ id }: Identity, { digest }: Content, profile: Profile): void {
    this.#checker.remember(id, digest, profile);
  }

  verify(output: Identity, { path, digest }: Content): Promise<void> {
    return this.#checker.verify(digest, () => this.#subjectOf(output, path), output.id);
  }
}
