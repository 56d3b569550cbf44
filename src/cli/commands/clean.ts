// pipe clean

import { plain } from '../../base/plain.ts';
import { count } from '../../base/units.ts';
import { clean as remove } from '../../commands/clean.ts';
import type { Handler } from '../call.ts';

export const clean: Handler = async (call, steps) => {
  const { removed, copies, errors } = await call.open((project) => remove(project, steps));
  const lines = Object.entries(removed).map(
    ([folder, amount]) => `removed ${count(amount, 'checkpoint')} of ${plain(folder)}`,
  );
  for (const path of copies) lines.push(`removed ${plain(path)}, which no step publishes any more`);
  const counts = Object.entries(removed).map(([folder, amount]) => [folder, { removed: amount }]);
  call.answer({ ok: errors.length === 0, steps: Object.fromEntries(counts), copies, errors }, () =>
    lines.length + errors.length > 0
      ? lines
      : [`nothing to remove${steps.length > 0 ? '' : '; to remove current checkpoints, name their steps'}`],
  );
  return errors.length === 0 ? 0 : 1;
};
