// Which result store a step has. A new kind of result is added here, and the walk need not know of it.

import type { Pipeline, Step } from '../config/pipeline.ts';
import type { Diagnostics } from '../core/diagnostics.ts';
import type { ResultStore } from '../core/ports.ts';
import type { Selection } from '../core/selection.ts';
import type { StoreScope } from '../core/walk-step.ts';
import type { Disk } from '../host/disk.ts';
import type { Content } from '../store/digests.ts';
import type { Ledger } from '../store/ledger.ts';
import { CheckpointFolder } from './checkpoint-folder.ts';
import { Checkpoints } from './checkpoints.ts';
import { Index } from './indexes.ts';
import { PinnedCheckpoints } from './pins.ts';
import { Receipts } from './receipts.ts';

export interface StoreSetting {
  pipeline: Pipeline;
  selection: Selection;
  diagnostics: Diagnostics;
  ledger: Ledger;
  /** Whether the stores will be asked to `update`. */
  isUpdated: boolean;
  allowEmpty: boolean;
}

interface Memory {
  /** Notes what the store sees of the step as a whole. */
  disk: Disk;
  /** The results that no job has recalled, if the store is known to hold no others. */
  unrecalled(): Content[] | undefined;
}

export function openStore(
  setting: StoreSetting,
  step: Step,
  scope: StoreScope,
  { disk, unrecalled }: Memory,
): ResultStore {
  const { pipeline, selection, diagnostics, ledger, isUpdated, allowEmpty } = setting;
  const folder = new CheckpointFolder(
    ledger,
    { folder: step.folder, ext: step.ext, separator: pipeline.separator },
    diagnostics.warn,
  );
  if (step.action.kind === 'index') {
    const receipts = new Receipts(folder, step);
    const isSelected = (id: string): boolean => selection.includes(id);
    return new Index({ ...scope, step, receipts, diagnostics, disk, isUpdated, allowEmpty, isSelected });
  }
  if (!step.pinned) {
    folder.knownResults = unrecalled;
    return new Checkpoints(step, folder, scope.inputs, disk);
  }
  const pins = {
    warn: diagnostics.warn,
    isReadByOthers: selection.isReadByOthers(step),
    isOnlyRead: selection.onlyReads(step),
  };
  return new PinnedCheckpoints(pins, step, folder, scope.inputs, disk);
}
