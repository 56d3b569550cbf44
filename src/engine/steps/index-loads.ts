// The chunks of an index step: their keys, why each is loaded, and the jobs that load them.

import { PipeError } from '../../base/errors.ts';
import { sumOf } from '../../base/lists.ts';
import { execute } from '../../commands/build/execute.ts';
import type { Item } from '../../core/chunk.ts';
import { explain } from '../../core/judge.ts';
import type { JobInputs, StepInputs } from '../../inputs/step-inputs.ts';
import type { Receipts } from '../../results/receipts.ts';
import { BARE_JOB } from '../../run/job.ts';
import type { IndexChunk, LoadReason, LoadTarget } from '../../search/sync-types.ts';
import { chunkId } from '../../store/names.ts';
import type { StepRun } from './step-run.ts';

interface Keyed {
  chunk: IndexChunk;
  item: Item;
  /** `undefined` for a chunk that is held as the index has it. */
  own: JobInputs | undefined;
}

export interface IndexRun extends StepRun {
  inputs: StepInputs;
  receipts: Receipts;
  chunks: Map<string, Keyed>;
}

/** A load that failed or never started. The job has said why, if there was anything to say. */
export class NotLoaded extends PipeError {}

const WHY = {
  definition: "the index's fields or settings changed",
  forced: 'its clump is loaded again',
  neighbour: 'another chunk of its clump changed',
};

export async function keyChunks(run: StepRun, inputs: StepInputs, items: readonly Item[]): Promise<Map<string, Keyed>> {
  const { pass, step, result } = run;
  const chunks = new Map<string, Keyed>();
  for (const item of items) {
    const { source, chunk } = item;
    await inputs.whenReady(item);
    let own: JobInputs | undefined;
    try {
      const isAskedFor = pass.setting.selection.includes(item.id);
      own = isAskedFor ? await inputs.of(item) : undefined;
      if (!own) result[isAskedFor ? 'waiting' : 'skipped']++;
    } catch (error) {
      result.failed++;
      pass.fail({ step: step.name, source, chunk }, error);
    }
    const bytes = Math.round((own?.contents[0]?.bytes ?? 0) / (item.share?.of ?? 1));
    chunks.set(item.id, { item, own, chunk: { source, chunk, key: own?.key, bytes, clump: item.hints?.clump } });
  }
  return chunks;
}

export function keyedOf({ chunks }: IndexRun, { source, chunk }: IndexChunk): Keyed & { own: JobInputs } {
  return chunks.get(chunkId(source, chunk)) as Keyed & { own: JobInputs };
}

export function reasonFor(run: IndexRun, chunk: IndexChunk, why: LoadReason): string {
  if (why === 'definition' || why === 'forced' || why === 'neighbour') return WHY[why];
  const { item, own } = keyedOf(run, chunk);
  const past = run.recipes.pastOf(item.id);
  if (past && past.key === chunk.key) return 'the index does not hold it';
  return explain('absent', {
    key: chunk.key ?? '',
    recipe: own.recipe,
    past,
    hasOlderCheckpoint: why === 'changed',
    policy: run.step,
  });
}

export async function load(
  run: IndexRun,
  target: LoadTarget,
  chunks: readonly IndexChunk[],
  why: LoadReason,
): Promise<number[]> {
  const { pass, step, logs, inputs } = run;
  const keyed = chunks.map((chunk) => keyedOf(run, chunk));
  const [first] = keyed;
  if (!first) return [];
  const { source, chunk, id } = first.item;
  let documents: number[] = [];
  let attempts = 0;
  const outcome = await execute(pass, {
    step,
    id,
    run: { step: step.name, source, chunk, reason: reasonFor(run, first.chunk, why), chunks: chunks.length },
    logs,
    inputs,
    contents: keyed.flatMap(({ own }) => own.contents),
    prepare: () => ({
      ...BARE_JOB,
      source,
      chunk,
      output: pass.drafts.next(''),
      feeds: keyed.map(({ item }) => inputs.feedOf(item)),
      load: { target: { ...target, isRetry: attempts++ > 0 }, chunks },
    }),
    collect: async () => [],
    async store(_, result) {
      documents = result.documents ?? [];
      return { rows: sumOf(documents) };
    },
  });
  if (outcome === 'failed') run.result.failed++;
  if (outcome !== 'built') throw new NotLoaded(`${source}:${chunk} was not loaded`);
  return documents;
}
