// How far each step is, worked out from a build's events.

import { sumOf } from '../base/lists.ts';
import { count, formatDuration, formatNumber } from '../base/units.ts';
import type { BuildEvent, JobRun } from '../core/events.ts';
import type { Progress } from '../run/job.ts';
import type { Style } from './style.ts';
import { chunkName } from './words.ts';

const BAR_CELLS = 16;
/** Below this width the bar gives way to the numbers. */
const NARROW = 64;

class StepProgress {
  readonly running = new Map<JobRun, Progress>();
  chunks = 0;
  ended = 0;
  pages = 0;
  startedAt: number | undefined;

  /** Ended chunks, and the shares of those under way. */
  get share(): number {
    let done = this.ended;
    for (const [job, { share = 0 }] of this.running) done += job.chunks * share;
    return done / this.chunks;
  }

  figures(now: number): string[] {
    const ms = now - (this.startedAt ?? now);
    const pages = this.pages + sumOf(this.running.values(), (progress) => progress.pages);
    const { share } = this;
    return [
      `${formatNumber(this.ended)}/${count(this.chunks, 'chunk')}`,
      pages > 0 && ms > 0 ? `${formatNumber((1000 * pages) / ms)} pages/s` : '',
      // An estimate from the first moments would only jump about.
      ms > 1000 && share > 0.01 ? `${formatDuration(Math.ceil((ms * (1 - share)) / share / 1000) * 1000)} left` : '',
    ].filter(Boolean);
  }
}

export class BuildProgress {
  readonly #steps = new Map<string, StepProgress>();

  note(event: BuildEvent): void {
    if (!('job' in event) || event.kind === 'job-accepted') return;
    const { job } = event;
    const step = this.#steps.get(job.step) ?? new StepProgress();
    this.#steps.set(job.step, step);
    if (event.kind === 'job-queued') step.chunks += job.chunks;
    else if (event.kind === 'job-progressed') step.running.set(job, event.progress);
    else if (event.kind === 'job-started') {
      step.startedAt ??= performance.now();
      step.running.set(job, { pages: 0, share: 0 });
    } else if (event.kind === 'job-ended') {
      step.running.delete(job);
      step.ended += job.chunks;
      step.pages += event.pages ?? 0;
    }
  }

  /** A line for each step that has work left. */
  lines(style: Style, columns: number): string[] {
    const busy = [...this.#steps].filter(([, step]) => step.ended < step.chunks);
    const width = Math.max(...busy.map(([name]) => name.length));
    return busy.map(([name, step]) => {
      const filled = Math.round(step.share * BAR_CELLS);
      const bar = columns < NARROW ? '' : style.cyan('━'.repeat(filled)) + style.dim('─'.repeat(BAR_CELLS - filled));
      const [job] = step.running.keys();
      const figures = step.figures(performance.now()).join(', ');
      const text = columns < NARROW ? figures.replace(/ chunks?/, '').replace(' pages', '') : figures;
      return [style.bold(name.padEnd(width)), bar, text, job && style.dim(chunkName(job))].filter(Boolean).join(' ');
    });
  }
}
