// Keeps a copy of each of a step's current checkpoints at its stable path.

import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { PipeError } from '../../base/errors.ts';
import type { Digest } from '../../base/hash.ts';
import { REPLACED, within } from '../../base/layout.ts';
import type { Step } from '../../config/pipeline.ts';
import { isByChunk, objectionTo, publishPath } from '../../config/publishing.ts';
import type { Identity } from '../../core/chunk.ts';
import type { Pass } from '../../engine/pass.ts';
import { moveInto } from '../../host/drafts.ts';
import { wholeTree } from '../../host/glob.ts';
import { type Content, Digests, OURS } from '../../store/digests.ts';
import type { Table } from '../../store/ledger.ts';
import type { ChunkId } from '../../store/names.ts';

interface Copy {
  template: string;
  /** The job that it is the result of. */
  owner: ChunkId;
  digest: Digest;
}

export class Publisher {
  readonly #pass: Pass;
  readonly #step: Step;
  readonly #template: string;
  readonly #root: string;
  readonly #digests: Digests;
  /** The files that we put there, by path. No other is ever deleted. */
  readonly #copies: Table<Copy>;

  constructor(pass: Pass, step: Step, template: string) {
    const { ledger } = pass.setting;
    this.#pass = pass;
    this.#step = step;
    this.#template = template;
    this.#root = ledger.root;
    this.#digests = new Digests(wholeTree(ledger.root), ledger.table(`published/${step.name}.digests`));
    this.#copies = ledger.table(`published/${step.name}`);
  }

  /** A folder is published file by file, which leaves alone whatever else is kept there. */
  async publish({ source, chunk, id }: Identity, content: Content, owner: ChunkId = id): Promise<void> {
    const path = publishPath(this.#template, source, chunk);
    if (isByChunk(this.#template) && chunk.split('/').some((part) => ['', '.', '..'].includes(part))) {
      throw new PipeError(`chunk "${chunk}" cannot be part of a path to publish at`, 'give the chunk another name');
    }
    if (!content.files) {
      return this.#copy(content.path, path, { owner, digest: content.digest, template: this.#template });
    }
    for (const [name, digest] of content.files) {
      await this.#copy(`${content.path}/${name}`, `${path}/${name}`, { owner, digest, template: this.#template });
    }
  }

  async #copy(from: string, path: string, copy: Copy): Promise<void> {
    const who = `${this.#step.name} ${copy.owner}`;
    const rival = this.#pass.published.get(path);
    if (rival !== undefined && rival !== who) {
      throw new PipeError(`${rival} publishes ${path} too`, 'put {source} and {chunk} in the path');
    }
    this.#pass.published.set(path, who);

    const there = await this.#digests.measure(path, OURS);
    if (there?.digest !== copy.digest) {
      const objection = objectionTo(this.#pass.setting.pipeline, this.#step, path);
      if (objection) throw objection;
      if (there?.files) throw new PipeError(`cannot publish at ${path}, which is a folder`, 'name a file');
      if (there && there.digest !== this.#copies.get(path)?.digest) this.#setAside(path, there.digest);
      const draft = `${this.#root}/${this.#pass.drafts.next('')}`;
      await fs.promises.copyFile(`${this.#root}/${from}`, draft, fs.constants.COPYFILE_FICLONE);
      fs.mkdirSync(dirname(within(this.#root, path)), { recursive: true });
      moveInto(draft, within(this.#root, path));
      this.#pass.setting.report({ kind: 'published', path });
    }
    const known = this.#copies.get(path);
    if (known?.digest !== copy.digest || known.owner !== copy.owner || known.template !== copy.template) {
      this.#copies.set(path, copy);
    }
  }

  /** What stands at the path is somebody's work, or an edit of ours. */
  #setAside(path: string, digest: Digest): void {
    const kept = `${REPLACED}/${digest.slice(0, 8)}/${basename(path)}`;
    fs.mkdirSync(dirname(`${this.#root}/${kept}`), { recursive: true });
    fs.copyFileSync(within(this.#root, path), `${this.#root}/${kept}`, fs.constants.COPYFILE_FICLONE);
    this.#pass.warn(
      `${path} is not as pipe left it, and is replaced by step "${this.#step.name}"; what it held is kept at ${kept}`,
    );
  }

  /** Deletes the copies that no checkpoint stands behind any more, unless someone has edited them. */
  async sweep(mayRemove: (owner: ChunkId) => boolean): Promise<void> {
    for (const [path, { template, owner, digest }] of this.#copies.entries) {
      if (this.#pass.published.has(path) || !mayRemove(owner)) continue;
      const isUntouched = template === this.#template && (await this.#digests.measure(path, OURS))?.digest === digest;
      if (isUntouched) fs.rmSync(within(this.#root, path));
      this.#copies.delete(path);
    }
    this.#digests.prune();
  }
}
