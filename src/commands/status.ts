// Says what a build would do, and changes nothing.

import type { BuildOptions, BuildResult, ClumpResult, StatusResult, StepStatus } from '../base/api.ts';
import type { Pipeline } from '../config/pipeline.ts';
import { type Walked, walk } from '../core/walk.ts';
import type { StepVisitor, StepWalk } from '../core/walk-step.ts';
import { checkPinnedFiles } from './pinned-files.ts';
import type { Project } from './project.ts';
import { byKeysAlone, resultOf, type Setting, settingOf } from './setting.ts';

export interface Plan extends Walked {
  setting: Setting;
  result: BuildResult;
}

function countOrphans(walk: StepWalk): StepVisitor {
  return {
    end(mayRemove) {
      walk.result.removed = walk.store.countOrphans(walk.jobs, mayRemove);
    },
  };
}

function planStep(walk: StepWalk): StepVisitor {
  return {
    ...countOrphans(walk),
    async visit(jobs) {
      for (const job of jobs) {
        const { source, chunk, verdict } = job;
        await walk.store.cache?.locate(job);
        if (job.cache) job.become('stale');
        else if (verdict?.kind === 'lost') walk.fail(job, verdict.error);
        if (verdict?.kind === 'pinned') walk.result.stale.push({ source, chunk, reason: verdict.reason, pinned: true });
      }
    },
  };
}

export async function plan(project: Project, loaded?: Pipeline): Promise<Plan> {
  const setting = settingOf(project, loaded ?? (await project.load()), project.options);
  await checkPinnedFiles(setting);
  const walked = await walk(setting, { step: planStep }).finally(() => setting.caches?.close('warn'));
  return { ...walked, setting, result: resultOf(setting, walked) };
}

/** Finds the results that today's keys name, and says nothing. */
export async function lookUp(project: Project, pipeline: Pipeline, options: BuildOptions): Promise<Plan> {
  const setting = settingOf(project, pipeline, options, { policyOf: byKeysAlone, report() {} });
  const walked = await walk(setting, { step: countOrphans });
  return { ...walked, setting, result: resultOf(setting, walked) };
}

export function isChange({ action, layout }: ClumpResult): boolean {
  return action !== 'none' || layout !== undefined;
}

export function hasWork({ stale, waiting, removed, clumps = [] }: StepStatus): boolean {
  return stale.some(({ pinned }) => !pinned) || waiting + removed > 0 || clumps.some(isChange);
}

export async function status(project: Project): Promise<StatusResult> {
  const { ok, steps, errors, warnings } = (await plan(project)).result;
  const statuses = Object.entries(steps).map(
    ([name, { built: _built, restored: _restored, failed: _failed, ...rest }]) => [name, rest],
  );
  return {
    ok,
    fresh: ok && !Object.values(steps).some(hasWork),
    steps: Object.fromEntries(statuses),
    errors,
    warnings,
  };
}
