// A step's remembered verdicts: its snapshot, with an entry for each job that the last build left fresh.

import type { Job } from '../core/job.ts';
import type { Clump, Verdicts } from '../core/ports.ts';
import type { Disk } from '../host/disk.ts';
import type { Content } from '../store/digests.ts';
import { type Entry, entryOf, type Snapshot } from '../store/snapshot.ts';

export interface StepNote {
  isSettled: boolean;
  clumps: Clump[] | undefined;
}

export class StepVerdicts implements Verdicts {
  readonly settledJobs: number | undefined;
  readonly clumps: Clump[] | undefined;
  readonly #snapshot: Snapshot<StepNote>;
  readonly #disk: Disk;
  readonly #entries = new Map<Job, Entry>();

  /** `disk` notes what the store sees of the step as a whole. */
  constructor(snapshot: Snapshot<StepNote>, disk: Disk) {
    this.#snapshot = snapshot;
    this.#disk = disk;
    this.settledJobs = snapshot.note?.isSettled ? snapshot.entries.length : undefined;
    this.clumps = snapshot.note?.clumps;
  }

  recall(job: Job, version: string): readonly Content[] | undefined {
    const entry = this.#snapshot.recall(job.id, version);
    if (entry) this.#entries.set(job, entry);
    return entry?.contents;
  }

  remember(job: Job, version: string): void {
    this.#entries.set(job, entryOf(job.id, version, job.results ?? [], job.disk));
  }

  end(jobs: readonly Job[], isSettled: boolean, clumps: Clump[] | undefined): void {
    const entries: Entry[] = [];
    for (const job of jobs) {
      const entry = job.isCurrent && this.#entries.get(job);
      if (entry) entries.push(entry);
    }
    this.#snapshot.replace(entries, this.#disk.takeObservations(), {
      isSettled: isSettled && entries.length === jobs.length,
      clumps: clumps?.flatMap(({ layout: _layout, ...clump }) =>
        clump.action === 'drop' ? [] : { ...clump, action: 'none' },
      ),
    });
  }
}
