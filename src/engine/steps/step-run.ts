// A step's part in a pass: its stores, its counts, and the shape that both kinds of step have.

import type { StepResult } from '../../base/api.ts';
import { PipeError } from '../../base/errors.ts';
import type { Step } from '../../config/pipeline.ts';
import type { Listing } from '../../core/chunk.ts';
import { StepInputs } from '../../inputs/step-inputs.ts';
import { Checkpoints } from '../../results/checkpoint-folder.ts';
import { Recipes } from '../../results/recipes.ts';
import type { Table } from '../../store/ledger.ts';
import { Logs } from '../../store/logs.ts';
import type { Pass } from '../pass.ts';

export interface StepRun {
  pass: Pass;
  step: Step;
  result: StepResult;
  checkpoints: Checkpoints;
  recipes: Recipes;
  logs: Logs;
  /** The jobs or clumps that `--force` named and that have not run yet. A stopped build leaves them to the next. */
  owed: Table<true>;
  isForced: boolean;
}

/** Builds a step. It calls `list` as soon as it knows its chunks, so that later steps can wait for single ones. */
export type StepBuilder = (run: StepRun, list: (listing: Listing) => void) => Promise<void>;

export function startStep(pass: Pass, step: Step, result: StepResult): StepRun {
  const { ledger, pipeline, force, selection, mode } = pass.setting;
  // Another pipeline file in this folder must not take these checkpoints for those of a step that is gone.
  const owners = ledger.table<string>('owners');
  if (mode === 'build' && owners.get(step.name) !== pipeline.file) owners.set(step.name, pipeline.file);
  return {
    pass,
    step,
    result,
    checkpoints: new Checkpoints(
      ledger,
      { folder: step.folder, ext: step.ext, separator: pipeline.separator },
      (message) => pass.warn(message),
    ),
    recipes: new Recipes(ledger, step.folder),
    logs: new Logs(pipeline.root, step.folder),
    owed: ledger.table(`steps/${step.folder}/owed`),
    isForced: force && mode !== 'accept' && selection.isTarget(step) && !step.pinned,
  };
}

/** Whether the step's folder is the full build's, which a sample may read and no more. */
export function isBorrowed({ pass, step }: StepRun): boolean {
  return step.pinned !== undefined && pass.setting.pipeline.sample !== undefined;
}

/** Notes forced work on disk before any of it starts. */
export function owe({ pass, owed, isForced }: StepRun, names: readonly string[]): void {
  if (!isForced || pass.setting.mode !== 'build') return;
  for (const name of names) owed.set(name, true);
  pass.save();
}

/** What the step's jobs share, or `undefined` if that is not to be had. */
export async function gatherInputs({ pass, step, result }: StepRun): Promise<StepInputs | undefined> {
  try {
    return await StepInputs.gather(pass, step);
  } catch (error) {
    // A manual step that was not named may well lack its inputs.
    if (error instanceof PipeError && !pass.setting.selection.mayRun(step)) return undefined;
    result.failed++;
    pass.fail({ step: step.name }, error);
    return undefined;
  }
}
