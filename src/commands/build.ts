// Brings the targets up to date: has each store update its stale jobs, then checks and publishes the results, and
// deletes what is no job's.

import type { BuildOptions, BuildResult } from '../base/api.ts';
import { describeError } from '../base/errors.ts';
import type { Pipeline } from '../config/pipeline.ts';
import { type Walked, walk } from '../core/walk.ts';
import type { StepVisitor, StepWalk } from '../core/walk-step.ts';
import { clearDrafts, Drafts } from '../host/drafts.ts';
import { environmentOf } from '../inputs/workspace.ts';
import { runnerFor } from '../run/runners.ts';
import type { RunRecord } from '../store/history.ts';
import { raiseAlerts } from './build/alerts.ts';
import { ResultChecker } from './build/check-results.ts';
import { checkSource } from './build/check-source.ts';
import type { CheckSetting } from './build/checker.ts';
import { Executor } from './build/execute.ts';
import { type Claims, Publisher } from './build/publish.ts';
import { addToHistory, recordOf } from './build/record.ts';
import { warnOfSlips } from './build/slips.ts';
import { checkPinnedFiles } from './pinned-files.ts';
import type { Project } from './project.ts';
import { resultOf, type Setting, settingOf } from './setting.ts';
import { sweepStep } from './sweep.ts';

export interface Build extends Walked {
  result: BuildResult;
  /** For the history and `--metrics`. */
  record(): RunRecord;
  /** Whether an input changed under a running job. */
  hadInputChange: boolean;
}

interface Tools {
  setting: Setting;
  executor: Executor;
  checks: CheckSetting;
  claims: Claims;
}

function buildStep({ setting, executor, checks, claims }: Tools, walk: StepWalk): StepVisitor {
  const { step, history } = walk;
  const { pipeline, selection, diagnostics, workspace } = setting;
  const { ledger } = workspace;
  const drafts = new Drafts(pipeline.root);
  // A sample does not count rows, so it must not pass the full build's checkpoint.
  const checker = step.check && !selection.onlyReads(step) ? new ResultChecker(checks, walk, step.check) : undefined;
  const publisher =
    step.publish === undefined
      ? undefined
      : new Publisher({ ...workspace, diagnostics, claims, drafts }, step, step.publish);
  const builder = executor.builderFor(walk, drafts, checker);

  // Another pipeline file in this folder must not take these checkpoints for those of a step that is gone.
  const owners = ledger.table<string>('owners');
  if (owners.get(step.name) !== pipeline.file) owners.set(step.name, pipeline.file);
  // Forced work is noted before any of it starts, since a build that is cut short leaves no other trace of it.
  if (walk.policy.isForced && !step.pinned) {
    history.noteForced(walk.jobs.filter(({ id }) => selection.includes(id)));
    executor.save();
  }

  return {
    recalls: publisher && ((job) => publisher.claim(job)),
    async visit(jobs) {
      await walk.store.update(jobs, builder);
      for (const job of jobs) history.note(job);
      // An index's jobs count as done only now that the alias has moved.
      if (jobs.filter(({ id, state }) => state === 'built' && history.endForcing(id)).length > 0) executor.save();
      for (const job of jobs) {
        if (job.state === 'lost' && job.verdict?.kind === 'lost') walk.fail(job, job.verdict.error);
        if (checker && job.results) await checker.verify(job);
        if (publisher && job.results) await publisher.publish(job);
      }
    },
    lacks({ source, chunk }, error) {
      if (!diagnostics.failures.some((failure) => failure.step === step.name))
        diagnostics.fail({ step: step.name, source, chunk }, error);
    },
    async end(mayRemove) {
      warnOfSlips(workspace, walk, drafts, executor.startedAt);
      sweepStep(walk, pipeline.root, mayRemove);
      await publisher?.sweep(mayRemove);
    },
  };
}

async function buildLocked(project: Project, pipeline: Pipeline, options: BuildOptions): Promise<Build> {
  const setting = settingOf(project, pipeline, options, { isBuild: true });
  const { diagnostics, workspace } = setting;
  const around = { ...pipeline, threads: project.threads, env: environmentOf(pipeline), warn: diagnostics.warn };
  const runner = await runnerFor({ ...options, set: project.options.set }, around);
  const executor = new Executor({ ...workspace, diagnostics, runner });
  const { slots } = executor;
  const allowDrop = options.allowDrop === true;
  const checks: CheckSetting = {
    ...workspace,
    runner,
    slots,
    signal: project.signal,
    allowDrop,
    profiles: new Map(),
    running: [],
  };
  const tools: Tools = { setting, executor, checks, claims: new Map() };
  clearDrafts(pipeline.root);
  try {
    await checkPinnedFiles(setting);
    const walked = await walk(setting, {
      source: (source, listing) => checkSource(checks, setting.selection, source, listing),
      step: (stepWalk) => buildStep(tools, stepWalk),
    }).finally(() => Promise.all(checks.running));
    const record = (): RunRecord =>
      recordOf({ pipeline, diagnostics, steps: walked.steps, profiles: checks.profiles }, executor);
    addToHistory(pipeline.root, diagnostics, record, executor.records);
    await raiseAlerts(pipeline, diagnostics, runner);
    return { ...walked, result: resultOf(setting, walked), record, hadInputChange: executor.hadInputChange };
  } finally {
    await runner.close();
    try {
      project.ledger.save();
      workspace.snapshots.save();
    } catch (error) {
      diagnostics.warn(`cannot write to .pipe/: ${describeError(error).message}`);
    }
    clearDrafts(pipeline.root);
  }
}

export function build(project: Project, options = project.options, loaded?: Pipeline): Promise<Build> {
  return project.locked((pipeline) => buildLocked(project, pipeline, options), loaded);
}
