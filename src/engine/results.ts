// A finished pass in the shapes that `--json` and the exported functions promise.

import type { BuildResult, ClumpResult, StatusResult, StepResult, StepStatus } from '../base/api.ts';
import { byChunkName } from '../base/lists.ts';
import type { Pass } from './pass.ts';

export function buildResultOf({ results, failures }: Pass): BuildResult {
  for (const { stale } of Object.values(results)) stale.sort(byChunkName);
  return { ok: failures.length === 0, steps: results, errors: failures };
}

export function isChange({ action, layout }: ClumpResult): boolean {
  return action !== 'none' || layout !== undefined;
}

export function hasWork({ stale, waiting, removed, clumps = [] }: StepStatus): boolean {
  return stale.some(({ pinned }) => !pinned) || waiting + removed > 0 || clumps.some(isChange);
}

export function statusResultOf(pass: Pass): StatusResult {
  const { ok, steps, errors } = buildResultOf(pass);
  const statuses = Object.entries(steps).map(([name, { built: _built, failed: _failed, ...status }]) => [name, status]);
  return { ok, fresh: ok && !Object.values(steps).some(hasWork), steps: Object.fromEntries(statuses), errors };
}

export function noResult(): StepResult {
  return { built: 0, fresh: 0, failed: 0, removed: 0, waiting: 0, skipped: 0, stale: [] };
}
