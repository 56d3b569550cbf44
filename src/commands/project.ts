// An open project: its pipeline file, and what is worth keeping warm from one pass to the next.

import { setMaxListeners } from 'node:events';
import { resolve } from 'node:path';
import type { BuildOptions, ProjectOptions } from '../base/api.ts';
import { UsageError } from '../base/errors.ts';
import { findProject, type ProjectPlace } from '../config/find.ts';
import { loadPipeline } from '../config/load.ts';
import type { Pipeline } from '../config/pipeline.ts';
import type { BuildEvent } from '../core/events.ts';
import { Selection } from '../core/selection.ts';
import { type Mode, Pass, writes } from '../engine/pass.ts';
import { runPass } from '../engine/run-pass.ts';
import { type Holder, lock } from '../host/lock.ts';
import { Threads } from '../run/local/threads.ts';
import { homeFolder } from '../run/local/working-folder.ts';
import { runnerFor } from '../run/runners.ts';
import { Ledger } from '../store/ledger.ts';

interface PassOptions extends BuildOptions {
  /** In watch mode, what woke it. */
  edited?: ReadonlySet<string>;
}

export class Project {
  readonly place: ProjectPlace;
  readonly ledger: Ledger;
  readonly signal: AbortSignal;
  /** Every file that the modules have been made of. */
  readonly codeFiles = new Set<string>();
  readonly #options: BuildOptions;
  readonly #report: (event: BuildEvent) => void;
  readonly #threads: Threads;

  constructor(options: BuildOptions, report: (event: BuildEvent) => void = () => {}) {
    this.place = findProject(resolve(homeFolder(), options.cwd ?? '.'), options.file);
    this.ledger = new Ledger(this.place.root);
    // A signal of our own, since each running job listens to it.
    this.signal = AbortSignal.any(options.signal ? [options.signal] : []);
    setMaxListeners(0, this.signal);
    this.#options = options;
    this.#report = report;
    this.#threads = new Threads(this.place.root);
  }

  /** `also` goes on top of what the project was opened with. */
  async load(also: Pick<ProjectOptions, 'set' | 'sample'> = {}): Promise<Pipeline> {
    const { ledger, signal, codeFiles } = this;
    const set = { ...this.#options.set, ...also.set };
    const sample = also.sample ?? this.#options.sample;
    if (sample !== undefined && !(sample > 0 && sample <= 100)) {
      throw new UsageError('a sample is above 0% and at most 100%', 'try 5%');
    }
    return loadPipeline(this.place, { set, sample }, { ledger, threads: this.#threads, signal, codeFiles });
  }

  /** Runs `work` while no other process changes the project. `hasWaited` says that much may have changed meanwhile. */
  async locked<T>(work: (hasWaited: boolean) => Promise<T>): Promise<T> {
    let hasWaited = false;
    const onWait = (holder: Holder): void => {
      hasWaited = true;
      this.#report({ kind: 'lock-awaited', holder });
    };
    const unlock = await lock(this.place.root, onWait, this.signal);
    try {
      this.ledger.refresh();
      return await work(hasWaited);
    } finally {
      unlock();
    }
  }

  /** A pass that has done nothing yet. The caller closes its runner. */
  async begin(mode: Mode, pipeline: Pipeline, options: PassOptions): Promise<Pass> {
    const env = { ...process.env };
    for (const name of pipeline.withheld) delete env[name];
    const runner = await runnerFor(
      { ...options, set: this.#options.set, queue: mode === 'build' ? options.queue : undefined },
      { ...pipeline, threads: this.#threads, env, warn: (message) => pass.warn(message) },
    );
    const selection = new Selection(pipeline, options.targets ?? [], options.only ?? []);
    const pass: Pass = new Pass({
      mode,
      pipeline,
      selection,
      ledger: this.ledger,
      threads: this.#threads,
      runner,
      env,
      keepGoing: mode !== 'build' || options.keepGoing === true,
      force: options.force === true,
      allowEmpty: options.allowEmpty === true,
      allowDrop: options.allowDrop === true,
      edited: options.edited ?? new Set(),
      signal: this.signal,
      report: mode === 'look' ? () => {} : this.#report,
    });
    return pass;
  }

  /** A pass for a caller that holds the lock, if the mode needs it. */
  async run(mode: Mode, pipeline: Pipeline, options: PassOptions = this.#options): Promise<Pass> {
    const pass = await this.begin(mode, pipeline, options);
    if (writes(mode)) pass.drafts.clear();
    try {
      await runPass(pass);
    } finally {
      await pass.setting.runner.close();
      pass.save();
      if (writes(mode)) pass.drafts.clear();
    }
    this.signal.throwIfAborted();
    return pass;
  }

  /** A broken pipeline file is refused at once, without waiting for the lock. */
  async pass(mode: Mode, options?: PassOptions, loaded?: Pipeline): Promise<Pass> {
    const pipeline = loaded ?? (await this.load());
    if (!writes(mode)) return this.run(mode, pipeline, options);
    return this.locked(async (hasWaited) => this.run(mode, hasWaited ? await this.load() : pipeline, options));
  }

  close(): Promise<void> {
    return this.#threads.close();
  }
}

export async function withProject<T>(project: Project, work: (project: Project) => Promise<T>): Promise<T> {
  try {
    return await work(project);
  } finally {
    await project.close();
  }
}
