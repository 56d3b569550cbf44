// Builds an index step: keys its chunks, lets search/ bring the clumps in line, and runs the loads that it asks for.

import { digestOf } from '../../base/hash.ts';
import { byChunkName } from '../../base/lists.ts';
import { Item } from '../../core/chunk.ts';
import { eachOf } from '../../inputs/step-inputs.ts';
import { Receipts } from '../../results/receipts.ts';
import { LacksChunks } from '../../search/sync/plan.ts';
import { planIndex, syncIndex } from '../../search/sync/sync.ts';
import type { ClumpOutcome, IndexSite, SyncRequest } from '../../search/sync-types.ts';
import { opaque } from '../../store/digests.ts';
import { chunkId, WHOLE } from '../../store/names.ts';
import { isAboutKeys } from '../pass.ts';
import { acceptIndex } from './accept-index.ts';
import { type IndexRun, keyChunks, keyedOf, load, NotLoaded, reasonFor } from './index-loads.ts';
import { gatherInputs, owe, type StepBuilder, type StepRun } from './step-run.ts';

function requestOf(run: IndexRun, site: IndexSite, isComplete: boolean): SyncRequest {
  const { pass, step, receipts, owed } = run;
  const { selection, allowEmpty } = pass.setting;
  const isDue = (clump: string): boolean =>
    run.isForced ||
    (step.always && !isAboutKeys(pass.setting.mode)) ||
    owed.get(clump) === true ||
    receipts.isDeleted(clump) ||
    receipts.age(clump) > (step.maxAge ?? Infinity);
  return {
    site,
    chunks: [...run.chunks.values()].map(({ chunk }) => chunk),
    mayRemove: (source, chunk) => isComplete && selection.includes(chunkId(source, chunk)),
    mustReload: (clump) => isDue(clump) && selection.touches(receipts.sourceOf(clump) ?? clump),
    allowEmpty,
  };
}

/** Whether all that a clump lacks was asked for, and so is only waiting for the steps before. */
function isWaiting({ pass }: IndexRun, error: Error): boolean {
  const { selection } = pass.setting;
  return (
    error instanceof LacksChunks &&
    error.chunks.every(({ source, chunk }) => selection.includes(chunkId(source, chunk)))
  );
}

function tally(run: IndexRun, outcomes: readonly ClumpOutcome[]): void {
  const { pass, step, result, recipes } = run;
  const isDone = pass.setting.mode === 'build';
  const failedBefore = result.failed;
  let loads = 0;
  for (const outcome of outcomes) {
    const { name, action, index, documents, layout, error } = outcome;
    const clump = { name, action: error ? 'none' : action, index, documents, ...(layout && { layout }) } as const;
    loads += outcome.loads.length;
    if (error) {
      if (!(error instanceof NotLoaded || isWaiting(run, error))) {
        result.failed++;
        pass.fail({ step: step.name }, error);
      }
      result.waiting += outcome.loads.length;
    } else if (isDone) {
      result.built += outcome.loads.length;
      for (const { chunk } of outcome.loads) {
        recipes.remember(keyedOf(run, chunk).item.id, chunk.key ?? '', keyedOf(run, chunk).own.recipe);
      }
      for (const { source, chunk } of outcome.removes)
        if (!run.chunks.has(chunkId(source, chunk))) recipes.forget(chunkId(source, chunk));
      run.owed.delete(name);
      if (action !== 'none' || layout) pass.setting.report({ kind: 'clump-changed', step: step.name, clump });
    } else {
      for (const { chunk, why } of outcome.loads) {
        result.stale.push({ source: chunk.source, chunk: chunk.chunk, reason: reasonFor(run, chunk, why) });
      }
    }
    result.clumps?.push(clump);
  }
  result.waiting = Math.max(0, result.waiting - Math.max(failedBefore, result.failed));
  result.fresh = [...run.chunks.values()].filter(({ own }) => own).length - loads;
}

async function sync(started: StepRun): Promise<ClumpOutcome[] | undefined> {
  const { pass, step, result } = started;
  const { mode, selection, signal } = pass.setting;
  const listings = await pass.listingsOf(step, eachOf(step));
  const items = listings.flatMap((listing) => listing.items).sort(byChunkName);
  const receipts = new Receipts(started);
  if (!selection.isNarrowed) owe(started, receipts.clumps);
  const inputs = await gatherInputs(started);
  const chunks = inputs && selection.mayRun(step) ? await keyChunks(started, inputs, items) : undefined;
  if (!chunks || inputs?.program.action.kind !== 'index' || (mode === 'build' && pass.isStopping)) {
    Object.assign(
      result,
      selection.mayRun(step) ? { waiting: items.length - result.skipped } : { skipped: items.length },
    );
    return undefined;
  }
  if (mode === 'tidy') return undefined;

  const run: IndexRun = { ...started, inputs, receipts, chunks };
  const { site } = inputs.program.action;
  if (mode === 'accept' && selection.isTarget(step)) await acceptIndex(run, site);
  const request = requestOf(
    run,
    site,
    listings.every(({ isComplete }) => isComplete),
  );
  const host = { load: load.bind(null, run), warn: pass.warn, signal };
  const outcomes = mode === 'build' ? await syncIndex(request, host) : await planIndex(request);
  tally(run, outcomes);
  if (mode === 'build') {
    await receipts.update(site.spec.alias, outcomes);
    run.recipes.prune();
  }
  result.removed =
    mode === 'build' ? run.checkpoints.removed : outcomes.filter(({ action }) => action === 'drop').length;
  return outcomes;
}

export const buildIndex: StepBuilder = async (run, list) => {
  const { result, checkpoints, step, pass } = run;
  // To later steps an index is one whole thing, which changes when any of its clumps does.
  const whole = new Item(step.name, WHOLE);
  list({ items: [whole], isComplete: true });
  result.clumps = [];
  try {
    const outcomes = await sync(run);
    const isDone = outcomes?.every(
      ({ error, action }) => !error && (action === 'none' || pass.setting.mode === 'build'),
    );
    const keys = outcomes?.filter(({ action }) => action !== 'drop').map(({ name, key }) => [name, key]);
    if (isDone && result.waiting + result.failed === 0) {
      whole.settle(opaque(digestOf(JSON.stringify(keys?.sort())), 0, checkpoints.path));
    }
  } finally {
    whole.settle(undefined);
  }
};
