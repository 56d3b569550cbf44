// How a job's results reach its readers, and what its step keeps track of meanwhile.

import type { ResultChecker } from '../../commands/build/check-results.ts';
import type { Publisher } from '../../commands/build/publish.ts';
import type { JobRun } from '../../core/events.ts';
import { type Cause, explain } from '../../core/judge.ts';
import type { JobInputs, StepInputs } from '../../inputs/step-inputs.ts';
import type { Content } from '../../store/digests.ts';
import type { ChunkId } from '../../store/names.ts';
import type { Planned } from './drafting.ts';
import type { StepRun } from './step-run.ts';

export interface JobsRun extends StepRun {
  publisher: Publisher | undefined;
  checker: ResultChecker | undefined;
  /** The chunks whose old checkpoints must stay, because nothing has replaced them. */
  held: Set<ChunkId>;
  /** What is still going on. A job that has to wait or run adds itself. */
  pending: Promise<void>[];
}

export interface Judged {
  job: Planned;
  inputs: StepInputs;
  own: JobInputs;
}

/** Hands a job's current results to its readers. */
export async function deliver(
  { checkpoints, publisher }: JobsRun,
  job: Planned,
  contents: readonly Content[],
): Promise<void> {
  for (const [at, output] of job.outputs.entries()) {
    const content = contents[at] as Content;
    checkpoints.claim(content.path.slice(checkpoints.path.length + 1));
    if (publisher) await publisher.publish(output, content);
    output.settle(content);
  }
}

/** Leaves a job's old checkpoints as they are. Its readers get them only if `mayUseOld`. */
export async function hold(run: JobsRun, job: Planned, mayUseOld: boolean): Promise<void> {
  for (const output of job.outputs) {
    const old = run.checkpoints.latestOf(output.id);
    run.held.add(output.id);
    output.path = old && `${run.checkpoints.path}/${old.name}`;
    output.settle(old && mayUseOld ? (await run.checkpoints.inspect(old.name))?.content : undefined);
  }
}

export function runOf({ step, recipes, checkpoints }: JobsRun, { job, own }: Judged, cause: Cause): JobRun {
  const hasOlderCheckpoint = job.outputs.some(({ id }) => checkpoints.olderOf(id).length > 0);
  const reason = explain(cause, {
    ...own,
    past: recipes.pastOf(job.id),
    hasOlderCheckpoint,
    policy: step,
  });
  return { step: step.name, source: job.source, chunk: job.chunk, reason, chunks: 1 };
}
