// What follows a build: its entry in the history, and a look at how full the disk is.

import fs from 'node:fs';
import { describeError } from '../../base/errors.ts';
import { CHECKPOINTS } from '../../base/layout.ts';
import { formatSize } from '../../base/units.ts';
import { redactProfile } from '../../checks/histogram.ts';
import { stepsOf } from '../../config/pipeline.ts';
import { type Pass, WARNING_SHARE } from '../../engine/pass.ts';
import { History, type RunRecord, type StepRecord, timestampOf } from '../../store/history.ts';

export function recordOf(pass: Pass): RunRecord {
  const { results, jobRecords, failures, startedAt, setting } = pass;
  const steps: Record<string, StepRecord> = {};
  for (const { name, folder } of stepsOf(setting.pipeline)) {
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
    ok: failures.length === 0 && !setting.signal.aborted,
    steps,
    failures: failures.slice(0, 100),
    profiles: Object.fromEntries(
      [...pass.profiles].map(([name, profileOf]) => [name, redactProfile(profileOf(), pass.redactor)]),
    ),
  };
}

function lookAtDisk(pass: Pass): void {
  const folder = `${pass.root}/${CHECKPOINTS}`;
  if (!fs.existsSync(folder)) return;
  const { blocks, bfree, bavail, bsize } = fs.statfsSync(folder);
  // As df counts: blocks kept back for root are neither used nor free.
  const share = (blocks - bfree) / (blocks - bfree + bavail);
  if (share > WARNING_SHARE) {
    pass.warn(
      `the disk of ${CHECKPOINTS}/ is ${Math.round(100 * share)}% full, with ${formatSize(bavail * bsize)} left`,
    );
  }
}

export function recordRun(pass: Pass): void {
  const { failures, jobRecords, setting } = pass;
  const { pipeline, signal } = setting;
  try {
    const history = new History(pipeline.root);
    // Builds with nothing to do would crowd out the others, but the one that ends a failure is news.
    if (jobRecords.length + failures.length > 0 || (!signal.aborted && history.endsInFailure())) {
      history.add(recordOf(pass), jobRecords);
    }
    lookAtDisk(pass);
  } catch (error) {
    pass.warn(`cannot write the history: ${describeError(error).message}`);
  }
}
