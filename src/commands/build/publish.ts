// Keeps a copy of each of a step's current checkpoints at its stable path.

import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { attempt, PipeError } from '../../base/errors.ts';
import type { Digest } from '../../base/hash.ts';
import { REPLACED, within } from '../../base/layout.ts';
import type { Pipeline, Step } from '../../config/pipeline.ts';
import { isByChunk, objectionTo, publishPath } from '../../config/publishing.ts';
import type { Diagnostics } from '../../core/diagnostics.ts';
import type { Job } from '../../core/job.ts';
import type { Disk } from '../../host/disk.ts';
import { type Drafts, moveInto } from '../../host/drafts.ts';
import { entryNamed } from '../../results/checkpoints.ts';
import { Copies } from '../../results/copies.ts';
import type { IndexSpec } from '../../search/model/spec.ts';
import type { Content } from '../../store/digests.ts';
import type { Ledger } from '../../store/ledger.ts';
import { type ChunkId, WHOLE } from '../../store/names.ts';

/** Who publishes each path in this build. */
export type Claims = Map<string, string>;

interface Setting {
  pipeline: Pipeline;
  ledger: Ledger;
  diagnostics: Diagnostics;
  drafts: Drafts;
  claims: Claims;
}

/** One file to publish. */
interface Publication {
  from: string;
  path: string;
  owner: ChunkId;
  digest: Digest;
}

export class Publisher {
  readonly #setting: Setting;
  readonly #step: Step;
  readonly #template: string;
  readonly #copies: Copies;

  constructor(setting: Setting, step: Step, template: string) {
    this.#setting = setting;
    this.#step = step;
    this.#template = template;
    this.#copies = new Copies(setting.ledger, step.name);
  }

  #pathOf({ source, chunk }: { source: string; chunk: string }): string {
    if (isByChunk(this.#template) && /(^|\/)\.{0,2}(\/|$)/.test(chunk)) {
      throw new PipeError(`chunk "${chunk}" cannot be part of a path to publish at`, 'give the chunk another name');
    }
    return publishPath(this.#template, source, chunk);
  }

  /** A folder is published file by file, which leaves alone whatever else is kept there. */
  #claimAll({ outputs, results = [] }: Job): Publication[] {
    const isByEntry = this.#step.output === 'chunks' && isByChunk(this.#template);
    const publications = outputs.flatMap((output, at) => {
      const { path: from, digest, files } = results[at] as Content;
      if (!files) return { from, path: this.#pathOf(output), owner: output.id, digest };
      return [...files].map(([name, inner]) => {
        const [entry = '', ...rest] = name.split('/');
        const parts = isByEntry
          ? [this.#pathOf(entryNamed(this.#step, output, entry)), ...rest]
          : [this.#pathOf(output), name];
        return { from: `${from}/${name}`, path: parts.join('/'), owner: output.id, digest: inner };
      });
    });
    return this.#claim(publications);
  }

  #claim(publications: Publication[]): Publication[] {
    const { claims } = this.#setting;
    for (const { path, from } of publications) {
      const rival = claims.get(path) ?? from;
      if (rival !== from)
        throw new PipeError(`${rival} is published at ${path} too`, 'put {source} and {chunk} in the path');
      claims.set(path, from);
    }
    return publications;
  }

  /** For a job whose copies are known to be in place. False if another has claimed one of their paths. */
  claim(job: Job): boolean {
    return attempt(() => this.#claimAll(job)) !== undefined;
  }

  async publish(job: Job): Promise<void> {
    for (const publication of this.#claimAll(job)) await this.#copy(publication, job.disk);
  }

  /** Publishes what the alias serves. `disk` notes the copies, so that one which is deleted comes back. */
  async publishIndex(spec: IndexSpec, disk: Disk): Promise<void> {
    const { pipeline, drafts } = this.#setting;
    const { indexFiles } = await import('./index-files.ts');
    const publications: Publication[] = [];
    for (const { from, name } of indexFiles(pipeline, this.#step, spec, drafts)) {
      const digest = (await this.#copies.measure(from))?.digest ?? '';
      publications.push({ from, path: `${this.#template}/${name}`, owner: WHOLE.id, digest });
    }
    for (const publication of this.#claim(publications)) await this.#copy(publication, disk);
    this.#copies.forgetGone();
    // Only now, since the old alias named the old indexes.
    if (publications.length > 0) await this.sweep(() => true);
  }

  async #copy({ from, path, owner, digest }: Publication, disk: Disk): Promise<void> {
    const { pipeline, drafts, diagnostics } = this.#setting;
    const { root } = pipeline;
    const known = this.#copies.table.get(path);
    const there = await this.#copies.measure(path, disk);
    if (there?.digest !== digest) {
      const objection = objectionTo(pipeline, this.#step, path);
      if (objection) throw objection;
      if (there?.files) throw new PipeError(`cannot publish at ${path}, which is a folder`, 'name a file');
      if (there && there.digest !== known?.digest) this.#setAside(path, there.digest);
      const draft = `${root}/${drafts.next('')}`;
      await fs.promises.copyFile(`${root}/${from}`, draft, fs.constants.COPYFILE_FICLONE);
      fs.mkdirSync(dirname(within(root, path)), { recursive: true });
      moveInto(draft, within(root, path));
      disk.forget(path);
      disk.stat(path, true);
      diagnostics.report({ kind: 'published', path });
    }
    if (known?.digest !== digest || known.owner !== owner || known.template !== this.#template) {
      this.#copies.table.set(path, { owner, digest, template: this.#template });
    }
  }

  /** What stands at the path is somebody's work, or an edit of ours. */
  #setAside(path: string, digest: Digest): void {
    const { pipeline, diagnostics } = this.#setting;
    const kept = `${REPLACED}/${digest.slice(0, 8)}/${basename(path)}`;
    fs.mkdirSync(dirname(`${pipeline.root}/${kept}`), { recursive: true });
    fs.copyFileSync(within(pipeline.root, path), `${pipeline.root}/${kept}`, fs.constants.COPYFILE_FICLONE);
    diagnostics.warn(
      `${path} is not as pipe left it, and is replaced by step "${this.#step.name}"; what it held is kept at ${kept}`,
    );
  }

  /** Deletes the copies that no checkpoint stands behind any more. Those at an earlier `publish` wait for `pipe clean`. */
  async sweep(mayRemove: (owner: ChunkId) => boolean): Promise<void> {
    for (const [path, { template, owner }] of this.#copies.table.entries) {
      if (template === this.#template && !this.#setting.claims.has(path) && mayRemove(owner))
        await this.#copies.remove(path);
    }
  }
}
