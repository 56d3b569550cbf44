// Runs a stale job, and turns its drafts into checkpoints.

import { sumOf } from '../../base/lists.ts';
import type { Profile } from '../../checks/histogram.ts';
import { execute } from '../../commands/build/execute.ts';
import { keep } from '../../commands/build/keep.ts';
import type { Item } from '../../core/chunk.ts';
import type { JobRun } from '../../core/events.ts';
import { unfinishedKey } from '../../core/recipe.ts';
import { countRows } from '../../formats/rows/count-rows.ts';
import { ROW_FILE } from '../../formats/rows/extensions.ts';
import type { JobResult, JobSpec } from '../../run/job.ts';
import type { Content } from '../../store/digests.ts';
import type { Cost } from '../../store/history.ts';
import { collectDrafts, draftsOf, prepareDrafts } from './drafting.ts';
import { deliver, hold, type JobsRun, type Judged } from './job-results.ts';

async function store(
  run: JobsRun,
  { job, own }: Judged,
  spec: JobSpec,
  { unfinished }: JobResult,
  profiles: readonly Profile[],
): Promise<Content[]> {
  const { pass, step, checkpoints, checker } = run;
  const key = unfinished ? unfinishedKey(own.key) : own.key;
  const contents: Content[] = [];
  for (const [at, draft] of draftsOf(step, spec).entries()) {
    const output = job.outputs[at] as Item;
    // Before the checkpoint, whose being there would keep the job from running again.
    if (step.keep) await keep(pass, step, output.id, draft);
    const content = await checkpoints.store(`${pass.root}/${draft}`, output.id, key);
    checker?.remember(output, content, profiles[at] as Profile);
    contents.push(content);
  }
  run.recipes.remember(job.id, key, own.recipe);
  if (run.owed.get(job.id)) {
    run.owed.delete(job.id);
    pass.save();
  }
  await deliver(run, job, contents);
  return contents;
}

async function sizeOf(
  { pass }: JobsRun,
  contents: readonly Content[],
  result: JobResult,
  profiles: readonly Profile[],
): Promise<Pick<Cost, 'rows' | 'bytes'>> {
  const known = profiles.length > 0 ? sumOf(profiles, ({ rows }) => rows) : result.rows;
  let rows = known;
  let bytes = 0;
  for (const content of contents) {
    bytes += content.bytes;
    if (known !== undefined || content.files || !ROW_FILE.test(content.path)) continue;
    rows = (rows ?? 0) + (await countRows(`${pass.root}/${content.path}`));
  }
  return { rows, bytes };
}

export async function remake(run: JobsRun, judged: Judged, jobRun: JobRun): Promise<void> {
  const { pass, step, logs, checker } = run;
  const { job, inputs, own } = judged;
  const profiles: Profile[] = [];
  const outcome = await execute(pass, {
    step,
    id: job.id,
    run: jobRun,
    logs,
    inputs,
    contents: own.contents,
    prepare: () => prepareDrafts(run, inputs, job),
    async collect(spec) {
      const drafts = collectDrafts(run, spec, own.key);
      if (!checker) return drafts;
      for (const [at, draft] of draftsOf(step, spec).entries()) {
        profiles[at] = await checker.checkDraft(job.outputs[at] as Item, draft);
      }
      return drafts;
    },
    store: async (spec, result) => sizeOf(run, await store(run, judged, spec, result, profiles), result, profiles),
  });
  run.result[outcome === 'dropped' ? 'waiting' : outcome]++;
  if (outcome !== 'built') await hold(run, job, false);
}
