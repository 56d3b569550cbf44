// `pipe accept` for an index step.

import { hasSameData } from '../../core/recipe.ts';
import type { HeldChunk } from '../../search/engine.ts';
import { rekeyIndex } from '../../search/sync/rekey.ts';
import type { IndexSite } from '../../search/sync-types.ts';
import { chunkId } from '../../store/names.ts';
import type { IndexRun } from './index-loads.ts';
import { keyedOf, reasonFor } from './index-loads.ts';

export async function acceptIndex(run: IndexRun, site: IndexSite): Promise<void> {
  const { pass, step, recipes } = run;
  const { force, signal, report } = pass.setting;
  const keyFor = (held: HeldChunk): string | undefined => {
    const { item, own } = run.chunks.get(chunkId(held.source, held.chunk)) ?? {};
    if (!item || !own || own.key === held.key) return undefined;
    const past = recipes.pastOf(item.id);
    return force || (past?.key === held.key && hasSameData(past, own.recipe)) ? own.key : undefined;
  };
  for (const held of await rekeyIndex(site, { warn: pass.warn, signal }, keyFor)) {
    const { item, own } = keyedOf(run, held);
    const reason = reasonFor(run, held, 'changed');
    recipes.remember(item.id, own.key, own.recipe);
    report({
      kind: 'job-accepted',
      job: { step: step.name, source: held.source, chunk: held.chunk, reason, chunks: 1 },
    });
    pass.accepted++;
  }
}
