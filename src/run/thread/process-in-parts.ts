// Runs a stage that has costly processors. Each of those is a part of its own, on the job's thread, where its pages can
// be counted and compared. The ordinary processors between them are parts that assistants may share.

import { PipeError } from '../../base/errors.ts';
import type { Page } from '../../base/modules.ts';
import type { Reading } from '../job.ts';
import { Assistants } from './assistants.ts';
import type { QueueSetting } from './call-queue.ts';
import type { CallSetting } from './costly-call.ts';
import { throughCostly } from './costly-pages.ts';
import { type Failure, isCostly, prepareProcessor, prepareStage, type Stage, withKeys } from './process-pages.ts';

/** A page on its way through the parts. */
export interface Passing {
  readonly original: Page;
  /** Its place in the stage's input, from 1. */
  readonly number: number;
  /** With all that the processors have set so far. */
  page: Page;
}

export interface Processing extends CallSetting, QueueSetting {
  root: string;
  reading: Reading;
  assistants: Assistants;
  /** Throws, unless bad pages are skipped. */
  badPage(page: Passing, failure: Failure): void;
}

async function* throughOrdinary(
  { reading, assistants, badPage }: Processing,
  stage: Stage,
  pages: AsyncIterable<Passing>,
): AsyncIterable<Passing> {
  const underWay: Passing[] = [];
  async function* bare(): AsyncIterable<Page> {
    for await (const passing of pages) {
      underWay.push(passing);
      yield passing.page;
    }
  }
  for await (const [page, result] of assistants.process(bare(), stage, await prepareStage(reading, stage))) {
    const passing = underWay.shift() as Passing;
    if ('keys' in result) {
      passing.page = withKeys(page, result.keys);
      yield passing;
    } else badPage(passing, result);
  }
}

async function* numbered(pages: AsyncIterable<Page> | Iterable<Page>): AsyncIterable<Passing> {
  let number = 0;
  for await (const page of pages) yield { original: page, number: ++number, page };
}

export async function* processInParts(
  processing: Processing,
  stage: Stage,
  pages: AsyncIterable<Page> | Iterable<Page>,
): AsyncIterable<Page> {
  const { reading } = processing;
  let passing = numbered(pages);
  for (let rest = stage.run; rest.length > 0; ) {
    const costlyAt = rest.findIndex((key) => isCostly(reading, key));
    const run = rest.slice(0, costlyAt < 0 ? undefined : Math.max(costlyAt, 1));
    rest = rest.slice(run.length);
    if (costlyAt === 0) {
      passing = throughCostly(processing, await prepareProcessor(reading, stage, run[0] as string), passing);
    } else {
      const usedLater = rest.flatMap((key) => reading.processors[key]?.uses ?? []);
      const keep = [...stage.keep, ...usedLater.filter((key) => run.includes(key))];
      passing = throughOrdinary(processing, { ...stage, run, keep, keepsFurtherKeys: rest.length > 0 }, passing);
    }
  }
  for await (const { original, page } of passing) {
    const kept = withKeys(original);
    for (const key of stage.keep) if (key in page) kept[key] = page[key];
    yield kept;
  }
}

/**
 * Runs processors on a few pages outside any job, as for a query. `keys` are in the order of their wiring, and their
 * secrets are taken from this thread's environment.
 */
export async function processPages(
  setting: Pick<Processing, 'root' | 'reading' | 'warn' | 'signal'>,
  keys: readonly string[],
  pages: readonly Partial<Page>[],
): Promise<Page[]> {
  const processing: Processing = {
    ...setting,
    assistants: new Assistants(() => {}),
    skipsBadPages: false,
    secrets: keys.flatMap((key) => setting.reading.processors[key]?.secrets ?? []),
    permit: async () => () => {},
    badPage(_, { failure, fix }) {
      throw new PipeError(failure, fix);
    },
  };
  const stage = { source: '', chunk: '', run: keys, keep: keys };
  const results: Page[] = [];
  for await (const page of processInParts(processing, stage, pages as Page[])) results.push(page);
  return results;
}
