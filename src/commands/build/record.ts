// What follows a build: its entry in the history, and a look at how full the disk is.

import fs from 'node:fs';
import type { StepResult } from '../../base/api.ts';
import { describeError } from '../../base/errors.ts';
import { CHECKPOINTS } from '../../base/layout.ts';
import { formatSize } from '../../base/units.ts';
import { type Profile, redactProfile } from '../../checks/histogram.ts';
import { type Pipeline, stepsOf } from '../../config/pipeline.ts';
import type { Diagnostics } from '../../core/diagnostics.ts';
import { History, type JobRecord, type RunRecord, type StepRecord, timestampOf } from '../../store/history.ts';
import { WARNING_SHARE } from './run-once.ts';

interface Ending {
  pipeline: Pipeline;
  diagnostics: Diagnostics;
  steps: Record<string, StepResult>;
  profiles: ReadonlyMap<string, () => Profile>;
}

export function recordOf(
  { pipeline, diagnostics, steps: results, profiles }: Ending,
  { records: jobRecords, startedAt }: { records: readonly JobRecord[]; startedAt: number },
): RunRecord {
  const { failures, signal, redactor } = diagnostics;
  const steps: Record<string, StepRecord> = {};
  for (const { name, folder } of stepsOf(pipeline)) {
    const result = results[name];
    if (result) steps[name] = { folder, built: result.built, fresh: result.fresh, failed: result.failed, ms: 0 };
  }
  for (const { step, ms, rows, bytes, peak } of jobRecords) {
    const total = steps[step] as StepRecord;
    total.ms += ms;
    if (rows !== undefined) total.rows = (total.rows ?? 0) + rows;
    if (bytes !== undefined) total.bytes = (total.bytes ?? 0) + bytes;
    if (peak !== undefined) total.peak = Math.max(total.peak ?? 0, peak);
  }
  return {
    id: timestampOf(startedAt),
    startedAt,
    ms: Date.now() - startedAt,
    ok: failures.length === 0 && !signal.aborted,
    steps,
    failures: failures.slice(0, 100),
    profiles: Object.fromEntries(
      [...profiles].map(([name, profileOf]) => [name, redactProfile(profileOf(), redactor)]),
    ),
  };
}

function lookAtDisk(root: string, warn: (message: string) => void): void {
  const folder = `${root}/${CHECKPOINTS}`;
  if (!fs.existsSync(folder)) return;
  const { blocks, bfree, bavail, bsize } = fs.statfsSync(folder);
  // As df counts: blocks kept back for root are neither used nor free.
  const share = (blocks - bfree) / (blocks - bfree + bavail);
  if (share > WARNING_SHARE) {
    warn(`the disk of ${CHECKPOINTS}/ is ${Math.round(100 * share)}% full, with ${formatSize(bavail * bsize)} left`);
  }
}

export function addToHistory(
  root: string,
  diagnostics: Diagnostics,
  record: () => RunRecord,
  jobs: readonly JobRecord[],
): void {
  const { failures, signal, warn } = diagnostics;
  try {
    const history = new History(root);
    // Builds with nothing to do would crowd out the others, but the one that ends a failure is news.
    if (jobs.length + failures.length > 0 || (!signal.aborted && history.endsInFailure())) history.add(record(), jobs);
    lookAtDisk(root, warn);
  } catch (error) {
    warn(`cannot write the history: ${describeError(error).message}`);
  }
}
