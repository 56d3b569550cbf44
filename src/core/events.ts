// What a build tells its caller, as it goes. The engine itself prints nothing.

import type { ClumpResult, Failure } from '../base/api.ts';
import type { Holder } from '../host/lock.ts';
import type { Progress } from '../run/job.ts';
import type { CacheKind } from './job.ts';

/** One run of a job, or of several that an index loads together. The same object is in all its events. */
export interface JobRun {
  step: string;
  source: string;
  chunk: string;
  reason: string;
  /** How many jobs it stands for. */
  chunks: number;
  /** What it runs, if that is a shell command. */
  command?: string | undefined;
  /** Set when it starts on another machine. */
  worker?: string | undefined;
}

export type BuildEvent =
  | { kind: 'lock-awaited'; holder: Holder }
  | { kind: 'job-queued'; job: JobRun }
  | { kind: 'job-started'; job: JobRun }
  | { kind: 'job-progressed'; job: JobRun; progress: Progress }
  | { kind: 'job-printed'; job: JobRun; text: string }
  | { kind: 'job-retrying'; job: JobRun; message: string; inMs: number }
  | { kind: 'job-ended'; job: JobRun; outcome: 'built' | 'failed' | 'dropped'; ms: number; pages: number | undefined }
  | { kind: 'job-restored'; job: JobRun; cache: CacheKind }
  | { kind: 'uploads-awaited'; results: number }
  | { kind: 'job-accepted'; job: JobRun }
  | { kind: 'clump-changed'; step: string; clump: ClumpResult }
  | { kind: 'published'; path: string }
  | { kind: 'failed'; failure: Failure }
  | { kind: 'warned'; message: string };

export type Report = (event: BuildEvent) => void;
