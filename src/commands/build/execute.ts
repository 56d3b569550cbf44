// Runs one job when its turn comes: with its log, time limit and retries, and the check that its inputs held still.

import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, PipeError, SharedFailure } from '../../base/errors.ts';
import { retryDelay } from '../../base/retry.ts';
import { count } from '../../base/units.ts';
import type { Step } from '../../config/pipeline.ts';
import type { JobRun } from '../../core/events.ts';
import type { Pass } from '../../engine/pass.ts';
import { removeAll } from '../../host/drafts.ts';
import type { Group } from '../../host/flusher.ts';
import type { StepInputs } from '../../inputs/step-inputs.ts';
import type { JobResult, JobSpec } from '../../run/job.ts';
import { type Content, isUnchanged } from '../../store/digests.ts';
import type { Cost } from '../../store/history.ts';
import type { Log, Logs } from '../../store/logs.ts';
import type { ChunkId } from '../../store/names.ts';
import { type Notes, nameOf, runOnce, Withdrawn } from './run-once.ts';

/** With more jobs than this waiting, one gives up its slot before its result is stored, so that flushes are shared. */
const BACKLOG = 64;

interface Work {
  step: Step;
  id: ChunkId;
  run: JobRun;
  logs: Logs;
  inputs: StepInputs;
  /** What this job alone reads. */
  contents: readonly Content[];
  /** Called for each attempt, so that each has drafts of its own. */
  prepare(): JobSpec;
  /** The drafts that the job left, or a `PipeError` if it did not leave what it should. */
  collect(spec: JobSpec): Promise<string[]>;
  store(spec: JobSpec, result: JobResult): Promise<Pick<Cost, 'rows' | 'bytes'>>;
}

type Outcome = 'built' | 'failed' | 'dropped';

class InputChanged extends PipeError {}

async function checkUnchanged(contents: readonly Content[]): Promise<void> {
  for (const content of contents) {
    if (await isUnchanged(content)) continue;
    throw new InputChanged(`${content.path} changed while the job ran, so nothing was stored`, 'build again');
  }
}

// One look at a step's shared inputs serves all the jobs that were flushed together.
const sharedChecks = new WeakMap<Group, Map<StepInputs, Promise<void>>>();

function checkShared(group: Group, inputs: StepInputs): Promise<void> {
  const checks = sharedChecks.get(group) ?? new Map<StepInputs, Promise<void>>();
  const check = checks.get(inputs) ?? checkUnchanged(inputs.shared.contents);
  sharedChecks.set(group, checks.set(inputs, check));
  return check;
}

async function attempt(pass: Pass, work: Work, notes: Notes, freeSlot: () => void): Promise<JobResult> {
  const spec = work.prepare();
  try {
    const result = await runOnce(pass, { ...work, program: work.inputs.program }, spec, notes);
    const drafts = await work.collect(spec);
    const isBusy = pass.slots.waiting > BACKLOG;
    if (isBusy) freeSlot();
    const group = await pass.flusher.flush(drafts, isBusy);
    await checkShared(group, work.inputs);
    await checkUnchanged(work.contents);
    Object.assign(notes.cost, await work.store(spec, result));
    return result;
  } catch (error) {
    // At once, since a full disk is one of the reasons to be here.
    removeAll(`${work.inputs.program.root}/${spec.output}`);
    throw error;
  }
}

function warnOf(pass: Pass, work: Work, { warning, skipped, tallies, unfinished }: JobResult): void {
  const name = nameOf(work.run);
  if (warning) pass.warn(`${name}: ${warning}`);
  if (skipped) pass.warn(`${name}: skipped ${count(skipped, 'bad page')}; \`pipe log ${name}\` lists them`);
  if (tallies) pass.warn(`${name}: ${tallies.join(', ')}; \`pipe log ${name}\` lists them`);
  if (unfinished) pass.warn(`${name}: ${unfinished}; the next build goes on from there`);
}

export async function execute(pass: Pass, work: Work): Promise<Outcome> {
  const { report, signal } = pass.setting;
  const { step, run } = work;
  let log: Log | undefined;
  const cost: Notes['cost'] = { start: 0, ms: 0 };
  const end = (outcome: Outcome, pages?: number): Outcome => {
    log?.close();
    if (outcome !== 'dropped') {
      pass.jobRecords.push({
        step: step.name,
        source: run.source,
        chunk: run.chunk,
        worker: run.worker,
        ok: outcome === 'built',
        ...cost,
        ms: Math.round(10 * cost.ms) / 10,
      });
    }
    report({ kind: 'job-ended', job: run, outcome, ms: cost.ms, pages });
    return outcome;
  };

  report({ kind: 'job-queued', job: run });
  for (let retries = 0; ; retries++) {
    // The pool first, so that a job that waits for it keeps no other from running.
    const freePool = step.pool === undefined ? undefined : await pass.pools.get(step.pool)?.take();
    const freeSlot = await pass.slots.take();
    const inMs = retryDelay(retries);
    try {
      if (pass.isStopping) return end('dropped');
      log ??= work.logs.open(work.id);
      const result = await attempt(pass, work, { log, cost }, freeSlot);
      pass.saveNowAndThen();
      warnOf(pass, work, result);
      return end('built', result.pages);
    } catch (error) {
      if (error instanceof SharedFailure && !pass.isStopping) {
        pass.fail({}, error);
        pass.stop();
      }
      if (signal.aborted || error instanceof Withdrawn || error instanceof SharedFailure) return end('dropped');
      const message = pass.redactor.redact(describeError(error).message);
      const output = log?.tail() ?? '';
      log?.write(`pipe: ${message}\n`);
      if (error instanceof InputChanged) pass.wasUpset = true;
      if (retries >= step.retries || error instanceof InputChanged || pass.isStopping) {
        pass.fail({ step: step.name, source: run.source, chunk: run.chunk, output, worker: run.worker }, error);
        return end('failed');
      }
      report({ kind: 'job-retrying', job: run, message, inMs });
    } finally {
      freeSlot();
      freePool?.();
    }
    await sleep(inMs, undefined, { signal }).catch(() => {});
  }
}
