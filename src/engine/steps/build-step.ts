// Builds a step that makes checkpoints: plans its jobs, sees them through, and sweeps its folder.

import { setImmediate } from 'node:timers/promises';
import { namesIn } from '../../base/files.ts';
import { byCodeUnit } from '../../base/lists.ts';
import { isPeriod } from '../../base/period.ts';
import { ResultChecker } from '../../commands/build/check-results.ts';
import { Publisher } from '../../commands/build/publish.ts';
import { isByChunk } from '../../config/publishing.ts';
import { Item, identify, type Listing } from '../../core/chunk.ts';
import { isJunk } from '../../host/glob.ts';
import { commandWarnings } from '../../inputs/command-warnings.ts';
import { OURS } from '../../store/digests.ts';
import { type ChunkId, WHOLE } from '../../store/names.ts';
import { buildJob } from './build-job.ts';
import type { Planned } from './drafting.ts';
import type { JobsRun } from './job-results.ts';
import { gatherInputs, isBorrowed, owe, type StepBuilder, type StepRun } from './step-run.ts';

async function planJobs({ pass, step }: StepRun): Promise<{ jobs: Planned[]; isComplete: boolean }> {
  const listings = await pass.listingsOf(step, step.output === 'parts' ? step.needs : step.each);
  const items = listings.flatMap((listing) => listing.items);
  const outputs = items.map((item) => new Item(step.name, item));
  const isComplete = listings.every((listing) => listing.isComplete);
  if (step.each.length === 0) {
    return {
      jobs: [{ ...WHOLE, item: undefined, outputs: step.output === 'parts' ? outputs : [new Item(step.name, WHOLE)] }],
      isComplete,
    };
  }
  const jobs = items.map((item, at) => ({
    source: item.source,
    chunk: item.chunk,
    id: item.id,
    item,
    outputs: [outputs[at] as Item],
  }));
  // After a change to the code, the period that people are waiting for comes first.
  const isDated = ({ source }: Planned): boolean => {
    const node = pass.setting.pipeline.nodes.get(source);
    return node?.kind === 'source' && isPeriod(node.group ?? '');
  };
  const dated = jobs.filter(isDated).sort((a, b) => byCodeUnit(b.chunk, a.chunk));
  return { jobs: dated.length > 0 ? [...dated, ...jobs.filter((job) => !isDated(job))] : jobs, isComplete };
}

/** For `output: chunks`: each entry of a job's folder is a chunk of its own. */
async function entriesOf({ pass, step, checkpoints }: StepRun, folder: Item): Promise<Item[]> {
  if (folder.path === undefined) return [];
  const [source, prefix] = step.each.length === 0 ? [step.name, ''] : [folder.source, `${folder.chunk}/`];
  const entries: Item[] = [];
  for (const name of namesIn(`${pass.root}/${folder.path}`).sort()) {
    if (isJunk(name)) continue;
    const entry = new Item(step.name, identify(source, prefix + name));
    entry.path = `${folder.path}/${name}`;
    entries.push(entry.settle(folder.content && (await checkpoints.digests.measure(entry.path, OURS))));
  }
  return entries;
}

async function listEntries(run: JobsRun, folders: Listing, publisher: Publisher | undefined): Promise<Listing> {
  const items: Item[] = [];
  for (const folder of folders.items) {
    for (const entry of await entriesOf(run, folder)) {
      if (entry.content) await publisher?.publish(entry, entry.content, folder.id);
      items.push(entry);
    }
  }
  return { items, isComplete: folders.isComplete && folders.items.every(({ content }) => content) };
}

async function sweep(run: JobsRun, { items, isComplete }: Listing, publisher: Publisher | undefined): Promise<void> {
  const { pass, checkpoints, recipes, logs, held, result } = run;
  const { mode, selection, signal } = pass.setting;
  const mayRemove = (id: ChunkId): boolean =>
    isComplete && !signal.aborted && !isBorrowed(run) && !held.has(id) && selection.includes(id);
  if (mode !== 'build' && mode !== 'tidy') {
    result.removed = checkpoints.leftovers().filter(({ id }) => mayRemove(id)).length;
    return;
  }
  const dead = checkpoints.sweep(({ id }) => mayRemove(id));
  const alive = new Set(dead.length > 0 ? items.map(({ id }) => id) : []);
  for (const { id } of dead.filter((stored) => !alive.has(stored.id))) {
    recipes.forget(id);
    logs.remove(id);
    run.owed.delete(id);
  }
  recipes.prune();
  await publisher?.sweep(mayRemove);
  result.removed = checkpoints.removed;
}

export const buildStep: StepBuilder = async (started, list) => {
  const { pass, step } = started;
  const { mode, selection } = pass.setting;
  const publisher =
    step.publish !== undefined && mode === 'build' ? new Publisher(pass, step, step.publish) : undefined;
  const checker = step.check && mode === 'build' ? new ResultChecker(pass, step, step.check) : undefined;
  const publishesEntries = step.output === 'chunks' && isByChunk(step.publish ?? '');
  const run: JobsRun = {
    ...started,
    publisher: publishesEntries ? undefined : publisher,
    checker,
    held: new Set(Object.keys(step.pinned ?? {})),
    pending: [],
  };

  const { jobs, isComplete } = await planJobs(run);
  const outputs: Listing = { items: jobs.flatMap((job) => job.outputs), isComplete };
  pass.outputs.set(step.name, outputs.items);
  if (step.output !== 'chunks') list(outputs);
  if (run.isForced) {
    owe(
      run,
      jobs.map(({ id }) => id).filter((id) => selection.includes(id)),
    );
  }
  try {
    const inputs = await gatherInputs(run);
    const enter = (job: Planned): Promise<void> | undefined => {
      const waiting = job.item && inputs?.whenReady(job.item);
      if (!waiting) return buildJob(run, inputs, job);
      run.pending.push(waiting.then(() => buildJob(run, inputs, job)));
      return undefined;
    };
    // Jobs whose own chunk is there get going before the others are set to wait.
    const later: Planned[] = [];
    for (const job of jobs) {
      if (job.item?.isPending) later.push(job);
      else await enter(job);
    }
    if (later.length > 0 && run.pending.length > 0) await setImmediate();
    for (const job of later) await enter(job);
    while (run.pending.length > 0) await Promise.all(run.pending.splice(0));
  } finally {
    for (const output of outputs.items) output.settle(undefined);
  }
  if (mode === 'build' && run.result.built + run.result.failed > 0)
    for (const message of await commandWarnings(pass.setting.pipeline, step, pass.startedAt)) pass.warn(message);
  if (step.output === 'chunks') list(await listEntries(run, outputs, publishesEntries ? publisher : undefined));
  await sweep(run, outputs, publisher);
};
