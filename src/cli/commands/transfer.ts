// pipe pull, and pipe push

import type { BuildResult } from '../../base/api.ts';
import { sumOf } from '../../base/lists.ts';
import { count } from '../../base/units.ts';
import { pull as pullResults, push as pushResults } from '../../commands/transfer.ts';
import type { Handler } from '../call.ts';

function dueJobs({ steps }: BuildResult): number {
  return sumOf(Object.values(steps), ({ stale, waiting }) => stale.length + waiting);
}

export const pull: Handler = async (call, targets) => {
  call.reporter.begin(0);
  const result = await call.open(pullResults, { targets });
  call.reporter.listTheRest();
  const restored = sumOf(Object.values(result.steps), (step) => step.restored);
  const left = dueJobs(result) > 0 ? `; ${count(dueJobs(result), 'job')} left for pipe build` : '';
  call.answer(result, () => [`restored ${count(restored, 'result')}${left}`]);
  return result.ok ? 0 : 1;
};

export const push: Handler = async (call, targets) => {
  const result = await call.open(pushResults, { targets });
  const { ok, pushed, errors } = result;
  const left = dueJobs(result) > 0 ? `; left out ${count(dueJobs(result), 'job')} with no current result` : '';
  call.answer({ ok, pushed, errors }, () => [`pushed ${count(pushed, 'result')}${left}`]);
  return ok ? 0 : 1;
};
