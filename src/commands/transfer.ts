// `pipe pull` and `pipe push`: results move between the caches and checkpoints/, and no job runs.

import type { BuildResult } from '../base/api.ts';
import { UsageError } from '../base/errors.ts';
import { Slots } from '../base/slots.ts';
import type { Pipeline, Step } from '../config/pipeline.ts';
import type { Policy } from '../core/judge.ts';
import { walk } from '../core/walk.ts';
import type { StepVisitor, StepWalk } from '../core/walk-step.ts';
import { clearDrafts } from '../host/drafts.ts';
import { Handover } from './build/handover.ts';
import { saveState } from './build/save-state.ts';
import type { Project } from './project.ts';
import { byKeysAlone, resultOf, runnerOf, type Setting, settingOf } from './setting.ts';

/** An index is never cached, so its server is not asked. */
function policyOf(step: Step): Partial<Policy> {
  return { ...byKeysAlone(), ...(step.action.kind === 'index' && { isWanted: false }) };
}

function settingFor(project: Project, pipeline: Pipeline, transfers: 'pull' | 'push'): Setting {
  const setting = settingOf(project, pipeline, { ...project.options, force: false }, { policyOf, transfers });
  if (transfers === 'pull' ? setting.caches : pipeline.cache.shared) return setting;
  throw new UsageError(
    `the pipeline has no ${transfers === 'pull' ? 'cache to pull from' : 'shared cache to push to'}`,
    'name a folder or a bucket in it, as in cache: { shared: s3://team/pipe }',
  );
}

function pullStep(handover: Handover, stepWalk: StepWalk): StepVisitor {
  const { restore, handOver } = handover.forStep(stepWalk);
  return {
    async visit(jobs) {
      for (const job of jobs) {
        await restore(job);
        stepWalk.history.note(job);
        if (job.state === 'restored' || job.state === 'lost') await handOver(job);
      }
    },
    end() {
      stepWalk.result.removed = stepWalk.store.removed;
    },
  };
}

export function pull(project: Project): Promise<BuildResult> {
  return project.locked(async (pipeline) => {
    const setting = settingFor(project, pipeline, 'pull');
    // It runs only the checks of `expect`.
    const runner = await runnerOf(project, setting, {});
    const allowDrop = project.options.allowDrop === true;
    const handover = new Handover(setting, { runner, slots: new Slots(runner.jobs), allowDrop });
    try {
      const walked = await walk(setting, { step: (stepWalk) => pullStep(handover, stepWalk) }).finally(() =>
        setting.caches?.close('fail'),
      );
      return resultOf(setting, walked);
    } finally {
      await runner.close();
      saveState(setting.diagnostics, project.ledger);
      clearDrafts(pipeline.root);
    }
  });
}

export function push(project: Project): Promise<BuildResult & { pushed: number }> {
  return project.locked(async (pipeline) => {
    const setting = settingFor(project, pipeline, 'push');
    const pushStep = (stepWalk: StepWalk): StepVisitor => {
      const replaces = project.options.force === true && setting.selection.isTarget(stepWalk.step);
      return {
        // Each result is looked at anew before others are given it.
        recalls: () => false,
        visit(jobs) {
          for (const job of jobs) if (setting.selection.includes(job.id)) stepWalk.store.cache?.push(job, replaces);
        },
      };
    };
    const walked = await walk(setting, { step: pushStep }).finally(() => setting.caches?.close('fail'));
    saveState(setting.diagnostics, project.ledger);
    return { ...resultOf(setting, walked), pushed: setting.caches?.pushed ?? 0 };
  });
}
