// What happens to a result before its readers get it, wherever it came from: it is checked, and published.

import type { Slots } from '../../base/slots.ts';
import type { Job } from '../../core/job.ts';
import type { DraftCheck } from '../../core/ports.ts';
import type { StepWalk } from '../../core/walk-step.ts';
import { Drafts } from '../../host/drafts.ts';
import { MetricHistory } from '../../results/metrics.ts';
import type { Runner } from '../../run/job.ts';
import type { Setting } from '../setting.ts';
import { ResultChecker } from './check-results.ts';
import type { CheckSetting } from './checker.ts';
import { type Claims, Publisher } from './publish.ts';

interface StepHandover {
  drafts: Drafts;
  checker: ResultChecker | undefined;
  publisher: Publisher | undefined;
  /** Takes the job's result from a cache, if it lacks one that is there and passes the checks. */
  restore(job: Job): Promise<void> | undefined;
  /** Also fails a job whose pinned result is not to be had. */
  handOver(job: Job): Promise<void>;
}

export class Handover {
  readonly checks: CheckSetting;
  readonly #setting: Setting;
  readonly #claims: Claims = new Map();

  constructor(setting: Setting, forChecks: { runner: Runner; slots: Slots; allowDrop: boolean }) {
    const { workspace, diagnostics } = setting;
    this.#setting = setting;
    this.checks = { ...workspace, ...forChecks, signal: diagnostics.signal, profiles: new Map(), running: [] };
  }

  forStep(walk: StepWalk): StepHandover {
    const { step } = walk;
    const { pipeline, selection, diagnostics, workspace } = this.#setting;
    const drafts = new Drafts(pipeline.root);
    // A sample does not count rows, so it must not pass the full build's checkpoint.
    const checker =
      step.check && !selection.onlyReads(step) ? new ResultChecker(this.checks, walk, step.check) : undefined;
    const publisher =
      step.publish.length === 0
        ? undefined
        : new Publisher({ ...workspace, diagnostics, claims: this.#claims, drafts }, step);
    const metrics =
      step.metrics === undefined || selection.onlyReads(step) ? undefined : new MetricHistory(workspace.ledger, step);
    const check: DraftCheck | undefined =
      checker &&
      (async (job, restored) => {
        const free = await this.checks.slots.take();
        const paths = restored.map(({ path }) => path);
        checker.remember(job, restored, await checker.checkDrafts(job, paths).finally(free));
      });
    return {
      drafts,
      checker,
      publisher,
      restore: (job) => walk.store.cache?.restore(job, check),
      async handOver(job) {
        if (job.state !== 'restored' && job.verdict?.kind === 'lost') walk.fail(job, job.verdict.error);
        if (checker && job.results) await checker.verify(job);
        if (job.results) metrics?.note(job);
        if (publisher && job.results) await publisher.publish(job);
      },
    };
  }
}
