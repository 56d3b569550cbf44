// One step's part in the walk. Each job is listed, keyed, looked up, judged, visited, and handed to its readers.

import type { StepResult } from '../base/api.ts';
import { PipeError } from '../base/errors.ts';
import type { Pipeline, Source, Step } from '../config/pipeline.ts';
import type { Disk } from '../host/disk.ts';
import type { ChunkId } from '../store/names.ts';
import type { Chunk, Listing, ListingsOf } from './chunk.ts';
import type { Diagnostics } from './diagnostics.ts';
import { type Job, listJobs, tally } from './job.ts';
import { type Found, FRESH, judge, type Policy, staysFresh } from './judge.ts';
import type { JobHistory, ResultStore, StepInputs, Verdicts } from './ports.ts';
import type { Selection } from './selection.ts';

/** What a store is told of the walk that opens it. */
export interface StoreScope {
  inputs: StepInputs | undefined;
  isWanted: boolean;
  /** Whether a chunk that is not listed may be taken for gone. */
  covers(id: ChunkId): boolean;
  /** Reports a failure that is no one job's. */
  fail(error: unknown): void;
}

export interface StepSetting {
  pipeline: Pipeline;
  selection: Selection;
  diagnostics: Diagnostics;
  /** A step's policy, before `--only` and its jobs' history. */
  policyOf(step: Step): Policy;
  /** Waits for all that the step reads whole. `undefined` if some of that is not to be had. */
  gatherInputs(step: Step, listingsOf: ListingsOf): Promise<StepInputs | undefined>;
  open(step: Step, scope: StoreScope): { store: ResultStore; verdicts: Verdicts | undefined };
  historyOf(step: Step): JobHistory;
  newDisk(): Disk;
}

/** A command. Whatever it leaves out, the walk does without. */
export interface Visitor {
  source?(source: Source, chunks: readonly Chunk[]): Promise<void>;
  /** Told of a step's jobs before any is judged. */
  step?(step: StepWalk): StepVisitor;
}

export interface StepVisitor {
  /** Acts on verdicts: of one job, or of all for a batched store. Readers get the results when it has resolved. */
  visit?(jobs: readonly Job[]): Promise<void> | void;
  /** Told of a job whose verdict is remembered, in place of `visit`. False has the job judged after all. */
  recalls?(job: Job): boolean;
  /** Later steps lack a checkpoint that this walk may not make. Without this, that is a warning. */
  lacks?(job: Job, error: PipeError): void;
  /** Called when all jobs have ended, unless the step is as the last build left it. */
  end?(mayRemove: (id: ChunkId) => boolean): Promise<void> | void;
}

export class StepWalk {
  readonly step: Step;
  readonly result: StepResult;
  readonly policy: Policy;
  readonly history: JobHistory;
  jobs: readonly Job[] = [];
  /** These two are set before the first verdict. */
  inputs: StepInputs | undefined;
  store!: ResultStore;
  readonly #setting: StepSetting;
  #visitor: StepVisitor = {};
  #verdicts: Verdicts | undefined;
  #recalled = 0;

  constructor(setting: StepSetting, step: Step, result: StepResult) {
    this.#setting = setting;
    this.step = step;
    this.result = result;
    this.policy = setting.policyOf(step);
    this.history = setting.historyOf(step);
  }

  /** Calls `list` as soon as the step's chunks are known by name, so that later steps can wait for single ones. */
  async run(visitor: Visitor, listingsOf: ListingsOf, list: (listing: Listing) => void): Promise<void> {
    const { step, result, policy } = this;
    const { pipeline, selection, diagnostics } = this.#setting;
    const { jobs, isComplete } = await listJobs(pipeline, step, listingsOf);
    const outputs: Chunk[] = [];
    for (const job of jobs) for (const output of job.outputs) outputs.push(output);
    this.jobs = jobs;
    if (step.output !== 'chunks' && step.action.kind !== 'index') list({ chunks: outputs, isComplete });
    const covers = (id: ChunkId): boolean =>
      isComplete && !diagnostics.signal.aborted && !selection.onlyReads(step) && selection.includes(id);
    try {
      this.#visitor = visitor.step?.(this) ?? {};
      this.inputs = await this.#setting.gatherInputs(step, listingsOf).catch((error: unknown) => {
        // A manual step that was not named may well lack its inputs.
        if (policy.isWanted || !(error instanceof PipeError)) this.fail(undefined, error);
        return undefined;
      });
      const { store, verdicts } = this.#setting.open(step, {
        inputs: this.inputs,
        isWanted: policy.isWanted,
        covers,
        fail: (error) => this.fail(undefined, error),
      });
      this.store = store;
      this.#verdicts = verdicts;
      await (store.isBatched ? this.#walkTogether() : this.#walkApart()).finally(() => store.close?.());
      if (store.list) list(await store.list(jobs, isComplete));
      if (!this.#isUnchanged) await this.#end(covers, isComplete);
      if (store.clumps) result.clumps = store.clumps.map(({ key: _key, ...clump }) => clump);
    } catch (error) {
      this.fail(undefined, error);
    } finally {
      for (const output of outputs) output.settle(undefined);
      tally(jobs, result);
    }
  }

  /** Without a job, the failure is the step's. */
  fail(job: Job | undefined, error: unknown): void {
    if (job) job.become('failed');
    else this.result.failed++;
    const about = job && { source: job.source, chunk: job.chunk };
    this.#setting.diagnostics.fail({ step: this.step.name, ...about }, error);
  }

  /** Whether every job is remembered, and nothing else can be in the store. */
  get #isUnchanged(): boolean {
    return this.#recalled === this.jobs.length && this.#verdicts?.settledJobs === this.jobs.length;
  }

  /** Calls `enter` with each job once its own inputs have settled. */
  #whenReady(enter: (job: Job) => void): void {
    const { inputs } = this;
    const check = (job: Job): void => {
      const pending = inputs?.pendingFor(job);
      if (pending) pending.onSettled(() => check(job));
      else enter(job);
    };
    for (const job of this.jobs) check(job);
  }

  async #walkApart(): Promise<void> {
    const ready: Job[] = [];
    const visits: Promise<void>[] = [];
    let left = this.jobs.length;
    let wake: (() => void) | undefined;
    this.#whenReady((job) => {
      left--;
      if (this.#recall(job)) this.#takeAsFresh(job);
      else ready.push(job);
      if (left === 0 || ready.length > 0) wake?.();
    });
    // Jobs are judged one after another, and visited side by side.
    while (left > 0 || ready.length > 0) {
      if (ready.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      for (const job of ready.splice(0)) {
        const batch = [job];
        await this.#judge(batch);
        visits.push(this.#visit(batch));
      }
    }
    await Promise.all(visits);
  }

  async #walkTogether(): Promise<void> {
    const { jobs, store } = this;
    let left = jobs.length;
    if (left > 0) await new Promise<void>((resolve) => this.#whenReady(() => --left === 0 && resolve()));
    const isAllWanted = this.policy.isWanted && !this.#setting.selection.isNarrowed;
    if (isAllWanted && this.#verdicts?.settledJobs === jobs.length && jobs.every((job) => this.#recall(job))) {
      store.clumps = this.#verdicts.clumps;
      for (const job of jobs) this.#takeAsFresh(job);
      return;
    }
    this.#recalled = -1;
    if (await this.#judge(jobs)) await this.#visit(jobs);
  }

  #policyOf({ id }: Job): Policy {
    const { policy, step, history } = this;
    const { selection } = this.#setting;
    const isWanted = policy.isWanted && !selection.onlyReads(step) && selection.includes(id);
    const isForced = (policy.isForced && isWanted) || (!step.pinned && history.isStillForced(id));
    return isWanted === policy.isWanted && isForced === policy.isForced ? policy : { ...policy, isWanted, isForced };
  }

  /** Gives the job its results, if the last build left it fresh and nothing that was seen for it has changed. */
  #recall(job: Job): boolean {
    if (!this.#verdicts || !staysFresh(this.#policyOf(job))) return false;
    const version = this.inputs?.versionOf(job);
    job.results = version === undefined ? undefined : this.#verdicts.recall(job, version);
    return job.results !== undefined && this.#visitor.recalls?.(job) !== false;
  }

  #takeAsFresh(job: Job): void {
    const { outputs, results = [] } = job;
    this.#recalled++;
    job.verdict = FRESH;
    job.become('fresh');
    for (const result of results) this.store.attach(result);
    for (let at = 0; at < outputs.length; at++) outputs[at]?.settle(results[at]);
  }

  /** Gives each job its verdict. False if the store could not be asked. */
  async #judge(jobs: readonly Job[]): Promise<boolean> {
    for (const job of jobs) {
      job.disk = this.#setting.newDisk();
      job.results = undefined;
      try {
        job.keyed = await this.inputs?.keyOf(job);
      } catch (error) {
        if (this.#policyOf(job).isWanted || !(error instanceof PipeError)) this.fail(job, error);
      }
    }
    const finds = await this.store.find(jobs).catch((error: unknown) => this.#failAll(jobs, error));
    if (!finds) return false;
    for (const [at, job] of jobs.entries()) {
      if (job.state === 'failed') continue;
      const found = finds[at] as Found;
      job.verdict = judge(job.keyed, found, this.#policyOf(job), () => this.history.pastOf(job.id));
      job.become(job.verdict.kind);
      if ((job.state === 'fresh' || job.state === 'pinned') && 'results' in found) job.results = found.results;
    }
    return true;
  }

  #failAll(jobs: readonly Job[], error: unknown): undefined {
    for (const job of jobs) if (job.state === 'stale') job.become('waiting');
    this.fail(this.store.isBatched ? undefined : jobs[0], error);
  }

  async #visit(jobs: readonly Job[]): Promise<void> {
    try {
      await this.#visitor.visit?.(jobs);
    } catch (error) {
      this.#failAll(jobs, error);
    }
    for (const job of jobs) {
      const version = job.isCurrent && job.results && this.#policyOf(job).isWanted && this.inputs?.versionOf(job);
      if (typeof version === 'string') this.#verdicts?.remember(job, version);
      if (job.results) for (const [at, output] of job.outputs.entries()) output.settle(job.results[at]);
      else await this.#fallBack(job).catch((error: unknown) => this.fail(job, error));
    }
  }

  /** A job with no result keeps its old ones. Its readers get those only if it was not asked for. */
  async #fallBack(job: Job): Promise<void> {
    const { step } = this;
    const { selection, diagnostics } = this.#setting;
    for (const output of job.outputs) {
      const old = this.store.latest(output.id);
      output.path = old?.path;
      output.settle(job.state === 'skipped' ? await old?.read() : undefined);
    }
    if (selection.mayRun(step) || !selection.isReadByOthers(step)) return;
    if (job.state !== 'skipped' || job.outputs.every(({ content }) => content)) return;
    const error = new PipeError(
      'it is manual, and later steps need a checkpoint that it does not have',
      `run: pipe build ${step.name}`,
    );
    if (this.#visitor.lacks) this.#visitor.lacks(job, error);
    else diagnostics.warn(`${step.name}: ${error.message}`);
  }

  async #end(covers: (id: ChunkId) => boolean, isComplete: boolean): Promise<void> {
    const { jobs, store, result } = this;
    const { selection, diagnostics } = this.#setting;
    // An old result goes only when a new one has taken its place, or its chunk is gone.
    const unfinished = jobs.filter((job) => !job.isCurrent || !job.results);
    const held = new Set(unfinished.flatMap((job) => [job, ...job.outputs].map(({ id }) => id)));
    await this.#visitor.end?.((id) => covers(id) && !held.has(id));
    const isAllDone = unfinished.length + result.failed === 0 && isComplete && !diagnostics.isStopping;
    this.#verdicts?.end(jobs, isAllDone && !selection.isNarrowed, store.clumps);
  }
}
