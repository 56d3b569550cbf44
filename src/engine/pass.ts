// One pass over the pipeline: what all its steps share, and how it keeps count.

import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import type { Failure, StepResult } from '../base/api.ts';
import { describeError } from '../base/errors.ts';
import type { Redactor } from '../base/redact.ts';
import { Slots } from '../base/slots.ts';
import type { Profile } from '../checks/histogram.ts';
import type { Node, Pipeline } from '../config/pipeline.ts';
import type { Item, Listing } from '../core/chunk.ts';
import type { BuildEvent } from '../core/events.ts';
import { sampled } from '../core/sampling.ts';
import type { Selection } from '../core/selection.ts';
import { Disk } from '../host/disk.ts';
import { Drafts } from '../host/drafts.ts';
import { Flusher } from '../host/flusher.ts';
import type { Tree } from '../host/glob.ts';
import { inputTree } from '../inputs/input-tree.ts';
import type { Runner } from '../run/job.ts';
import type { Threads } from '../run/local/threads.ts';
import { redactorFor } from '../run/secrets.ts';
import type { JobRecord } from '../store/history.ts';
import type { Ledger } from '../store/ledger.ts';

/**
 * All of them judge alike. `build` runs what is stale, and `plan` says what that would be. The others go by keys alone:
 * `look` finds the current checkpoints, `accept` keeps old ones under new keys, and `tidy` deletes the dead ones.
 */
export type Mode = 'build' | 'plan' | 'look' | 'accept' | 'tidy';

export function writes(mode: Mode): boolean {
  return mode !== 'plan' && mode !== 'look';
}

/** Were `always` and `max_age` heeded in these, such a step would hide all that comes after it. */
export function isAboutKeys(mode: Mode): boolean {
  return mode !== 'build' && mode !== 'plan';
}

export interface PassSetting {
  mode: Mode;
  pipeline: Pipeline;
  selection: Selection;
  ledger: Ledger;
  threads: Threads;
  runner: Runner;
  /** What every job inherits. */
  env: NodeJS.ProcessEnv;
  keepGoing: boolean;
  force: boolean;
  allowEmpty: boolean;
  allowDrop: boolean;
  /** Paths that are known to have been written just now, and the folders around them. It only sets an order. */
  edited: ReadonlySet<string>;
  signal: AbortSignal;
  report(event: BuildEvent): void;
}

const SAVE_MS = 500;
/** Past this share of the memory or the disk, a build warns. */
export const WARNING_SHARE = 0.7;

export class Pass {
  readonly setting: PassSetting;
  /** The project's folder. */
  readonly root: string;
  readonly listings = new Map<string, Promise<Listing>>();
  /** What each step's jobs make. It differs from the step's listing where they make folders of chunks. */
  readonly outputs = new Map<string, readonly Item[]>();
  /** Work that no job may be waiting for, and that must end before the pass does. */
  readonly background: Promise<void>[] = [];
  readonly startedAt = Date.now();
  readonly jobRecords: JobRecord[] = [];
  readonly profiles = new Map<string, () => Profile>();
  readonly results: Record<string, StepResult> = {};
  readonly failures: Failure[] = [];
  readonly redactor: Redactor;
  readonly drafts: Drafts;
  readonly flusher = new Flusher();
  readonly slots: Slots;
  /** For the little work that is done on our own threads, whichever runner has the jobs. */
  readonly cores = new Slots(availableParallelism());
  readonly pools: ReadonlyMap<string, Slots>;
  /** Who has published each path. */
  readonly published = new Map<string, string>();
  /** The key of every job that was judged. */
  readonly keys: string[] = [];
  /** Whether an input changed under a running job. */
  wasUpset = false;
  accepted = 0;
  readonly #warned = new Set<string>();
  #savedAt = 0;
  readonly #stop = new AbortController();

  constructor(setting: PassSetting) {
    const { pipeline } = setting;
    this.setting = setting;
    this.root = pipeline.root;
    setMaxListeners(0, this.stopped);
    this.redactor = redactorFor(pipeline.secrets);
    this.drafts = new Drafts(pipeline.root);
    this.slots = new Slots(setting.runner.jobs);
    this.pools = new Map(Object.entries(pipeline.pools).map(([name, size]) => [name, new Slots(size)]));
  }

  /** No further job starts. */
  get isStopping(): boolean {
    return this.#stop.signal.aborted || this.setting.signal.aborted;
  }

  stop(): void {
    this.#stop.abort();
  }

  get stopped(): AbortSignal {
    return this.#stop.signal;
  }

  tree(isOwn: Tree['isOwn']): Tree {
    return inputTree(this.setting.pipeline, { disk: new Disk(this.root), isOwn, warn: this.warn });
  }

  /** The chunks of these sources and steps, as `reader` gets them. */
  listingsOf(reader: Node, names: readonly string[]): Promise<Listing[]> {
    const { pipeline } = this.setting;
    return Promise.all(
      names.map(async (name) => sampled(pipeline, reader, name, await (this.listings.get(name) as Promise<Listing>))),
    );
  }

  fail(about: Pick<Failure, 'step' | 'source' | 'chunk' | 'output' | 'worker'>, error: unknown): void {
    if (this.setting.signal.aborted) return;
    const { message, fix } = describeError(error);
    const failure = { ...about, message: this.redactor.redact(message), fix: fix && this.redactor.redact(fix) };
    this.failures.push(failure);
    this.setting.report({ kind: 'failed', failure });
    if (!this.setting.keepGoing) this.stop();
  }

  warn = (message: string): void => {
    if (!this.#warned.has(message)) this.setting.report({ kind: 'warned', message: this.redactor.redact(message) });
    this.#warned.add(message);
  };

  /** Writes the ledger. What a kill loses of it costs only some hashing. */
  save(): void {
    this.#savedAt = Date.now();
    try {
      if (writes(this.setting.mode)) this.setting.ledger.save();
    } catch (error) {
      this.warn(`cannot write to .pipe/: ${describeError(error).message}`);
    }
  }

  saveNowAndThen(): void {
    if (Date.now() - this.#savedAt > SAVE_MS) this.save();
  }
}
