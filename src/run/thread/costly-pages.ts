// Takes pages through a processor that has `memo`, `batch` or `concurrency`, and hands them on in their first order.

import { setImmediate } from 'node:timers/promises';
import type { Answer } from '../memo/answers.ts';
import { charactersIn } from './assistants.ts';
import { CallQueue } from './call-queue.ts';
import { CostlyCall, isFailure, type Outcome, type Question } from './costly-call.ts';
import type { Passing, Processing } from './process-in-parts.ts';
import { type Prepared, withKeys } from './process-pages.ts';

/** How many pages are looked up in the memo at once, unless they are large or slow to come. */
const GROUP = { pages: 256, weight: 2_000_000, ms: 20 };
/** The weight of the pages that may wait behind one whose batch is not yet full. */
const MOST_HELD = 32_000_000;
/** What a page weighs besides its characters. */
const PAGE_WEIGHT = 500;

interface Held {
  passing: Passing;
  /** Nothing for a page that is part of a call, since `batch` and `concurrency` bound those. */
  weight: number;
  /** `undefined` if the memo had its answer. */
  question: Question | undefined;
}

async function memoOf({ root, warn }: Processing, { key, spec }: Prepared): Promise<CostlyCall['memo']> {
  return spec.memo === undefined ? undefined : new (await import('../memo/memo.ts')).Memo(root, key, spec.memo, warn);
}

export async function* throughCostly(
  processing: Processing,
  prepared: Prepared,
  pages: AsyncIterable<Passing>,
): AsyncIterable<Passing> {
  const call = new CostlyCall(prepared, await memoOf(processing, prepared), processing);
  const queue = new CallQueue(call, processing);
  const held: Held[] = [];
  let heldWeight = 0;
  let heldQuestions = 0;
  // Answered pages pile up behind a slow call, and these are not weighed.
  const mostQuestions = 4 * (call.spec.batch ?? 1) * (call.spec.concurrency ?? 1) + GROUP.pages;

  const give = (passing: Passing, keys: Answer | undefined): void => {
    passing.page = withKeys(passing.page, keys);
  };

  async function lookUp(group: readonly Held[]): Promise<void> {
    const inputs = group.map(({ passing }) => call.inputOf(passing.page));
    const stored = await call.memo?.find(
      inputs.filter((input) => input !== undefined),
      false,
    );
    let next = 0;
    for (const [at, entry] of group.entries()) {
      const input = inputs[at];
      const bytes = input === undefined ? undefined : stored?.[next++];
      const keys = call.read(bytes);
      if (keys) {
        give(entry.passing, keys);
        entry.weight += bytes?.length ?? 0;
      } else {
        const question = { page: entry.passing.page, input };
        entry.question = queue.add(question);
        if (entry.question === question) {
          entry.weight = 0;
          heldQuestions++;
        }
      }
      heldWeight += entry.weight;
      held.push(entry);
    }
  }

  /** Whether the page goes on. */
  function settle({ passing, question, weight }: Held): boolean {
    heldWeight -= weight;
    if (weight === 0) heldQuestions--;
    if (!question) return true;
    const outcome = question.outcome as Outcome;
    if (isFailure(outcome)) processing.badPage(passing, outcome);
    else give(passing, Buffer.isBuffer(outcome) ? call.read(outcome) : outcome.keys);
    return !isFailure(outcome);
  }

  /** Takes the pages at the head that are done. */
  function takeDone(): Passing[] {
    const failed = queue.hasFailed ? held.find(({ question }) => isFailure(question?.outcome)) : undefined;
    if (failed) settle(failed);
    const open = held.findIndex(({ question }) => question && !question.isSettled);
    return held
      .splice(0, open < 0 ? held.length : open)
      .filter(settle)
      .map(({ passing }) => passing);
  }

  const source = pages[Symbol.asyncIterator]();
  let hasEnded = false;
  async function readGroup(): Promise<Held[]> {
    const group: Held[] = [];
    const startedAt = performance.now();
    for (let groupWeight = 0; group.length < GROUP.pages && groupWeight < GROUP.weight; ) {
      const { done, value: passing } = await source.next();
      hasEnded = done === true;
      if (done) break;
      const weight = PAGE_WEIGHT + charactersIn(passing.page);
      group.push({ passing, weight, question: undefined });
      groupWeight += weight;
      if (performance.now() - startedAt > GROUP.ms) break;
    }
    return group;
  }

  try {
    while (!hasEnded || held.length > 0) {
      const mustWait = hasEnded || heldWeight > MOST_HELD || heldQuestions > mostQuestions;
      const head = held[0]?.question;
      queue.start(mustWait ? head : undefined);
      if (mustWait || queue.isFull) {
        if (!head?.isSettled) await queue.progress();
      } else {
        await lookUp(await readGroup());
        if (hasEnded) queue.end();
        queue.start();
        // Answers and permits arrive only while the event loop turns, and page work alone never lets it.
        await setImmediate();
        processing.signal.throwIfAborted();
      }
      for (const passing of takeDone()) yield passing;
    }
  } finally {
    await queue.close();
    await source.return?.();
  }
}
