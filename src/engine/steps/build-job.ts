// Judges one job that makes checkpoints, and then keeps, remakes, accepts or holds its result.

import { PipeError } from '../../base/errors.ts';
import type { JobRun } from '../../core/events.ts';
import { type Found, judge } from '../../core/judge.ts';
import { hasSameData } from '../../core/recipe.ts';
import type { StepInputs } from '../../inputs/step-inputs.ts';
import type { Content } from '../../store/digests.ts';
import { isAboutKeys } from '../pass.ts';
import type { Planned } from './drafting.ts';
import { deliver, hold, type JobsRun, type Judged, runOf } from './job-results.ts';
import { usePinned } from './pinned-job.ts';
import { remake } from './remake.ts';
import { isBorrowed } from './step-run.ts';

const ABSENT = { kind: 'absent' } as const;
const EDITED = { kind: 'edited' } as const;

async function findResults(
  { checkpoints, pass }: JobsRun,
  { job, own: { key } }: Judged,
): Promise<Found & { contents?: Content[] }> {
  const contents: Content[] = [];
  let written = Infinity;
  for (const { id } of job.outputs) {
    const name = checkpoints.find(id, key);
    const stored = name === undefined ? undefined : await checkpoints.inspect(name);
    if (!stored || name === undefined) return ABSENT;
    if (stored.isEdited) return EDITED;
    const isRespelled = pass.setting.mode === 'build' && name !== checkpoints.nameFor(id, key);
    contents.push(isRespelled ? await checkpoints.adopt(name, id, key) : stored.content);
    written = Math.min(written, stored.content.files ? checkpoints.writtenAt(name) : stored.content.written);
  }
  return { kind: 'intact', age: Date.now() - written, contents };
}

/** A job that was not asked for. Later steps use the checkpoint that exists. */
async function skip(run: JobsRun, job: Planned): Promise<void> {
  const { pass, step } = run;
  const { selection, mode } = pass.setting;
  run.result.skipped++;
  await hold(run, job, true);
  const isMissed =
    !selection.mayRun(step) && selection.isReadByOthers(step) && job.outputs.some(({ content }) => !content);
  if (!isMissed || pass.failures.some((failure) => failure.step === step.name)) return;
  const error = new PipeError(
    'it is manual, and later steps need a checkpoint that it does not have',
    `run: pipe build ${step.name}`,
  );
  if (mode === 'build') pass.fail({ step: step.name, source: job.source, chunk: job.chunk }, error);
  else pass.warn(`${step.name}: ${error.message}`);
}

/** Keeps the old results under the new key, unless the data behind them has changed. Tells whether it did. */
async function accept(run: JobsRun, { job, own }: Judged, jobRun: JobRun): Promise<boolean> {
  const { checkpoints, recipes, pass } = run;
  const past = recipes.pastOf(job.id);
  const olds = job.outputs.flatMap(({ id }) => checkpoints.latestOf(id) ?? []);
  const isHarmless = pass.setting.force || (past !== undefined && hasSameData(past, own.recipe));
  if (olds.length < job.outputs.length || !isHarmless) return false;
  const contents: Content[] = [];
  for (const { name, id } of olds) contents.push(await checkpoints.adopt(name, id, own.key));
  recipes.remember(job.id, own.key, own.recipe);
  pass.setting.report({ kind: 'job-accepted', job: jobRun });
  pass.accepted++;
  await deliver(run, job, contents);
  return true;
}

async function decide(run: JobsRun, inputs: StepInputs | undefined, job: Planned): Promise<void> {
  const { pass, step, result } = run;
  const { mode, selection } = pass.setting;
  const isAskedFor = selection.mayRun(step) && selection.includes(job.id) && !isBorrowed(run);
  const own = await inputs?.of(job.item);
  if (step.pinned && job.outputs.some(({ id }) => step.pinned?.[id])) {
    return usePinned(run, job, inputs && own && { job, inputs, own });
  }
  if (!inputs || !own) {
    if (!isAskedFor) return skip(run, job);
    result.waiting++;
    return hold(run, job, false);
  }

  const judged = { job, inputs, own };
  const found = await findResults(run, judged);
  const cause = judge(
    found,
    isAboutKeys(mode) ? { always: false, maxAge: undefined } : step,
    (run.isForced && isAskedFor) || run.owed.get(job.id) === true,
  );
  if (!cause) {
    const contents = found.contents ?? [];
    if (run.checker) {
      for (const [at, output] of job.outputs.entries()) await run.checker.verify(output, contents[at] as Content);
    }
    await deliver(run, job, contents);
    result.fresh++;
    return;
  }
  if (!isAskedFor) return skip(run, job);

  const jobRun = runOf(run, judged, cause);
  if (mode === 'build') run.pending.push(remake(run, judged, jobRun));
  else if (!(mode === 'accept' && selection.isTarget(step) && (await accept(run, judged, jobRun)))) {
    result.stale.push({ source: job.source, chunk: job.chunk, reason: jobRun.reason });
    await hold(run, job, false);
  }
}

/** Resolves once the job is judged. If it has to run, that goes on in `run.pending`. */
export async function buildJob(run: JobsRun, inputs: StepInputs | undefined, job: Planned): Promise<void> {
  try {
    await decide(run, inputs, job);
  } catch (error) {
    run.result.failed++;
    run.pass.fail({ step: run.step.name, source: job.source, chunk: job.chunk }, error);
    await hold(run, job, false);
  }
}
