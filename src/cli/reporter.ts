// Tells what a build is doing, on standard error.

import type { BuildResult, Warning } from '../base/api.ts';
import { describeError, PipelineError, type Problem } from '../base/errors.ts';
import { plain, plainLines } from '../base/plain.ts';
import { maskUrls } from '../base/redact.ts';
import { andMore, count, formatDuration } from '../base/units.ts';
import type { BuildEvent, JobRun } from '../core/events.ts';
import { BuildProgress } from './progress.ts';
import { hasLiveTerminal, Screen } from './screen.ts';
import { styleFor } from './style.ts';
import { clumpLine, commandLines, debugCommand, failureLines, jobName, problemLines, summaryLine } from './words.ts';

export interface Loudness {
  /** Only errors and warnings. */
  quiet?: boolean | undefined;
  /** Also each job's start, and all that it prints. */
  verbose?: boolean | undefined;
}

/** On a terminal, a step's further jobs show only in its progress line. */
const LISTED_JOBS = 8;

export class Reporter {
  readonly style = styleFor(process.stderr);
  /** Since the last build began. */
  readonly warnings: Warning[] = [];
  readonly #loudness: Loudness;
  /** The line that each job has begun to print. */
  readonly #begun = new Map<JobRun, string>();
  readonly #screen = new Screen();
  #progress: BuildProgress | undefined;
  /** How many of each step's jobs have been built, and restored, in this build. */
  readonly #done = { built: new Map<string, number>(), restored: new Map<string, number>() };
  readonly #published: string[] = [];
  /** The steps whose command has been shown in this build. */
  readonly #commandsShown = new Set<string>();
  #firstFailed: JobRun | undefined;
  #begunAt = 0;

  constructor(loudness: Loudness) {
    this.#loudness = loudness;
  }

  always(...lines: string[]): void {
    this.#screen.write(lines);
  }

  say(line: string): void {
    if (!this.#loudness.quiet) this.always(line);
  }

  warn(message: string): void {
    this.warnings.push({ message });
    this.always(`${this.style.yellow('warning:')} ${plain(message)}`);
  }

  /** Writes all that is pending, and takes the live progress away. */
  flush(): void {
    this.#screen.showLive(undefined);
  }

  /** A build begins. */
  begin(at = performance.now()): void {
    this.#begunAt = at;
    for (const byStep of Object.values(this.#done)) byStep.clear();
    this.warnings.length = 0;
    this.#commandsShown.clear();
    this.#firstFailed = undefined;
    if (!hasLiveTerminal || this.#loudness.quiet) return;
    const progress = new BuildProgress();
    this.#progress = progress;
    this.#screen.showLive(() => progress.lines(this.style, process.stderr.columns || 80));
  }

  /** Sums up the jobs and copies that have had no line of their own. */
  listTheRest(): void {
    const { green } = this.style;
    for (const [verb, byStep] of Object.entries(this.#done)) {
      for (const [step, jobs] of byStep) {
        if (!this.#isListed(jobs)) this.say(`${green(verb)} ${count(jobs - LISTED_JOBS, 'more job')} of ${step}`);
      }
    }
    const published = this.#published.splice(0);
    if (published[0]) this.say(`${green('published')} ${plain(published[0])}${andMore(published.length, 'file')}`);
  }

  conclude(result: BuildResult): void {
    this.listTheRest();
    if (this.#firstFailed) this.say(this.style.dim(`to run it on this terminal: ${debugCommand(this.#firstFailed)}`));
    this.say(summaryLine(result, performance.now() - this.#begunAt, this.style));
    this.flush();
  }

  /** Says why a command could not be carried out. */
  refuse(error: unknown): readonly Problem[] {
    const problems = error instanceof PipelineError ? error.problems : [describeError(error)];
    const masked = problems.map((problem) => ({ ...problem, message: maskUrls(problem.message) }));
    for (const problem of masked) this.always(...problemLines(problem, this.style));
    this.flush();
    return masked;
  }

  #isListed(nthOfStep: number): boolean {
    return !this.#progress || this.#loudness.verbose === true || nthOfStep <= LISTED_JOBS;
  }

  #start(job: JobRun): void {
    this.say(this.style.dim(`start ${jobName(job)}`));
    if (this.#commandsShown.has(job.step)) return;
    this.#commandsShown.add(job.step);
    for (const line of commandLines(job.command, this.style)) this.say(line);
  }

  #print(job: JobRun, text: string): void {
    const lines = ((this.#begun.get(job) ?? '') + text).split('\n');
    this.#begun.set(job, (lines.pop() ?? '').slice(-10_000));
    for (const line of lines.flatMap(plainLines)) this.say(`${this.style.dim(`${jobName(job)} │`)} ${line}`);
  }

  #end({ job, outcome, ms, pages }: BuildEvent & { kind: 'job-ended' }): void {
    if (this.#begun.get(job)) this.#print(job, '\n');
    this.#begun.delete(job);
    if (outcome === 'failed' && job.command !== undefined) this.#firstFailed ??= job;
    if (outcome !== 'built') return;
    this.#list('built', job, () => `${pages === undefined ? '' : `${count(pages, 'page')}, `}${formatDuration(ms)}`);
  }

  #list(verb: 'built' | 'restored', job: JobRun, detail: () => string): void {
    if (this.#loudness.quiet) return;
    const nth = (this.#done[verb].get(job.step) ?? 0) + 1;
    this.#done[verb].set(job.step, nth);
    if (!this.#isListed(nth)) return;
    this.say(`${this.style.green(verb)} ${jobName(job)} ${this.style.dim(`(${detail()}) ${plain(job.reason)}`)}`);
  }

  report = (event: BuildEvent): void => {
    const { style } = this;
    const { verbose } = this.#loudness;
    this.#progress?.note(event);
    switch (event.kind) {
      case 'lock-awaited':
        this.always(`waiting for the lock, held by process ${event.holder.pid} on ${event.holder.host}`);
        break;
      case 'job-started':
        if (verbose) this.#start(event.job);
        break;
      case 'job-printed':
        if (verbose) this.#print(event.job, event.text);
        break;
      case 'job-retrying':
        this.warn(`${jobName(event.job)}: ${event.message}; trying again in ${formatDuration(event.inMs)}`);
        break;
      case 'job-ended':
        this.#end(event);
        break;
      case 'job-restored':
        this.#list('restored', event.job, () => `${event.cache} cache`);
        break;
      case 'uploads-awaited':
        this.say(style.dim(`uploading ${count(event.results, 'more result')} to the shared cache`));
        break;
      case 'job-accepted':
        this.say(`${style.green('accepted')} ${jobName(event.job)} ${style.dim(plain(event.job.reason))}`);
        break;
      case 'clump-changed':
        this.say(`${style.green('index')} ${clumpLine(event.step, event.clump)}`);
        break;
      case 'published':
        this.#published.push(event.path);
        break;
      case 'failed':
        this.always(...failureLines(event.failure, style));
        break;
      case 'warned':
        this.warn(event.message);
    }
  };
}
