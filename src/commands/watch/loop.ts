// Builds, and builds again whenever that would do something new.

import type { BuildOptions } from '../../base/api.ts';
import { describeError, messageOf } from '../../base/errors.ts';
import type { Pipeline } from '../../config/pipeline.ts';
import type { Pass } from '../../engine/pass.ts';
import { hasWork } from '../../engine/results.ts';
import type { Project } from '../project.ts';
import { Alarm } from './alarm.ts';
import { Interests } from './interests.ts';

interface WatchListener {
  building(): void;
  built(pass: Pass): void;
  /** The pipeline file or a module has a mistake. Watching goes on. */
  refused(error: unknown): void;
  warn(message: string): void;
}

/** After this many builds in a row in which a job's input changed under it, the job is taken to be the writer. */
const MOST_UPSETS = 5;

/** Whether a look at the project finds anything that the last build did not already face. */
function hasNews(look: Pass, last: Pass): boolean {
  const known = new Set(last.keys);
  const sourceFailures = ({ failures }: Pass): string =>
    JSON.stringify(failures.filter(({ step }) => step === undefined));
  if (sourceFailures(look) !== sourceFailures(last) || look.keys.some((key) => !known.has(key))) return true;
  return Object.entries(look.results).some(([name, now]) => {
    const { failed = 0, waiting = 0 } = last.results[name] ?? {};
    return failed + waiting === 0
      ? hasWork(now)
      : now.stale.length > failed + waiting || (!now.clumps && now.removed > 0);
  });
}

class Watch {
  readonly #project: Project;
  readonly #options: BuildOptions;
  readonly #listener: WatchListener;
  readonly #alarm: Alarm;
  #pipeline: Pipeline | undefined;
  #last: Pass | undefined;
  #refusal: string | undefined;
  #upsets = 0;

  constructor(project: Project, options: BuildOptions, listener: WatchListener) {
    this.#project = project;
    this.#options = options;
    this.#listener = listener;
    this.#alarm = new Alarm(project.place.root, project.signal, listener.warn);
  }

  /** Loads the pipeline with a watcher already on all that it is made from, so that no edit falls in between. */
  async #load(): Promise<Pipeline> {
    for (;;) {
      const [loading] = await Promise.allSettled([this.#project.load()]);
      if (loading.status === 'fulfilled') this.#pipeline = loading.value;
      if (await this.#alarm.listenTo(new Interests(this.#project, this.#pipeline))) continue;
      if (loading.status === 'rejected') throw loading.reason;
      return loading.value;
    }
  }

  async #isWorthBuilding(pipeline: Pipeline): Promise<boolean> {
    if (!this.#last || this.#refusal !== undefined) return true;
    if (this.#upsets > 0) return this.#upsets < MOST_UPSETS;
    this.#project.ledger.refresh();
    const look = await this.#project.run('look', pipeline, { ...this.#options, force: false });
    // If an edit began meanwhile, the look may have seen half of it, and the alarm will ring again.
    return hasNews(look, this.#last) && !(await this.#alarm.isStirring());
  }

  async #turn(cause: 'edit' | 'maybe'): Promise<void> {
    if (cause === 'edit') this.#upsets = 0;
    const pipeline = await this.#load();
    if (cause === 'maybe' && !(await this.#isWorthBuilding(pipeline))) return;
    this.#listener.building();
    this.#refusal = undefined;
    // One broken chunk must not keep the next edit to another from being built.
    const options = {
      ...this.#options,
      edited: this.#alarm.takeEdited(),
      keepGoing: true,
      force: this.#options.force && !this.#last,
    };
    this.#last = await this.#project.pass('build', options, pipeline);
    this.#upsets = this.#last.wasUpset ? this.#upsets + 1 : 0;
    if (this.#upsets === MOST_UPSETS) {
      this.#listener.warn('a job seems to write to its own input, so it waits for the next edit');
    }
    this.#listener.built(this.#last);
  }

  async run(): Promise<void> {
    const { signal } = this.#project;
    try {
      for (let cause: 'edit' | 'maybe' = 'edit'; !signal.aborted; cause = await this.#alarm.sleep()) {
        await this.#turn(cause).catch((error: unknown) => {
          if (signal.aborted) return;
          describeError(error);
          if (cause === 'edit' || messageOf(error) !== this.#refusal) this.#listener.refused(error);
          this.#refusal = messageOf(error);
        });
      }
    } finally {
      await this.#alarm.close();
    }
  }
}

/** Resolves when the project's signal aborts. */
export function watchProject(project: Project, options: BuildOptions, listener: WatchListener): Promise<void> {
  return new Watch(project, options, listener).run();
}
