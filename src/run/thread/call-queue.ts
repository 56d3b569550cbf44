// The pages that wait for a costly processor: gathers them into full batches, and keeps its calls in flight.

import type { Digest } from '../../base/hash.ts';
import type { PermitAsk } from '../local/call-permits.ts';
import { type CostlyCall, isFailure, type Question } from './costly-call.ts';

/** Calls of single pages that are this quick share a permit, which would otherwise cost more than they do. */
const PERMIT_MS = 5;
const CALLS_PER_PERMIT = 64;
/** How long a job that has failed waits for the answers that it has already paid for. */
const LAST_ANSWERS_MS = 20_000;

export interface QueueSetting {
  signal: AbortSignal;
  skipsBadPages: boolean;
  /** Waits until the other jobs leave room for a call. Gives the function that ends it. */
  permit(ask: Omit<PermitAsk, 'hasWorkers'>): Promise<() => void>;
}

export class CallQueue {
  /** A page has failed, and that ends the job. */
  hasFailed = false;
  readonly #call: CostlyCall;
  readonly #setting: QueueSetting;
  readonly #batch: number;
  #waiting: Question[] = [];
  /** The questions that have no outcome yet, so that an equal page can share it. */
  readonly #open = new Map<Digest, Question>();
  readonly #calls = new Set<Promise<void>>();
  #permits = 0;
  #callsPerPermit = 1;
  #hasEnded = false;
  #isClosed = false;
  #thrown: { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  constructor(call: CostlyCall, setting: QueueSetting) {
    this.#call = call;
    this.#setting = setting;
    this.#batch = call.spec.batch ?? 1;
  }

  /** A whole batch is waiting, so there is no use in reading on. */
  get isFull(): boolean {
    return this.#waiting.length >= this.#batch;
  }

  /** Gives the question whose outcome will be this one's: itself, or an equal one that came before. */
  add(question: Question): Question {
    const equal = question.input && this.#open.get(question.input);
    if (equal) return equal;
    if (question.input) this.#open.set(question.input, question);
    this.#waiting.push(question);
    return question;
  }

  /** No more pages will come, so the last batch may be short. */
  end(): void {
    this.#hasEnded = true;
  }

  /** Starts the calls that there is room for. The batch of an `urgent` question goes although it is not full. */
  start(urgent?: Question): void {
    while (this.#mayCall() && this.#permits < (this.#call.spec.concurrency ?? 1)) {
      if (this.#waiting.length === 0) return;
      if (!(this.isFull || this.#hasEnded || (urgent && this.#waiting.includes(urgent)))) return;
      this.#permits++;
      void this.#withPermit(this.#waiting.splice(0, this.#call.spec.batch ?? this.#callsPerPermit));
    }
  }

  /** Waits until a call has ended. */
  async progress(): Promise<void> {
    if (!this.#thrown && this.#permits > 0) await new Promise<void>((resolve) => (this.#wake = resolve));
    if (this.#thrown) throw this.#thrown.error;
    this.#setting.signal.throwIfAborted();
  }

  /** Starts no more calls, and lets those in flight store their answers. */
  async close(): Promise<void> {
    this.#isClosed = true;
    if (this.#calls.size === 0 || !this.#call.memo) return;
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([
      Promise.allSettled(this.#calls),
      new Promise((resolve) => (timer = setTimeout(resolve, LAST_ANSWERS_MS))),
    ]);
    clearTimeout(timer);
  }

  #mayCall(): boolean {
    return !(this.#isClosed || this.hasFailed || this.#thrown || this.#setting.signal.aborted);
  }

  async #withPermit(questions: Question[]): Promise<void> {
    const { key, spec } = this.#call;
    const inputs = questions.flatMap(({ input }) => input ?? []);
    try {
      const isLimited = inputs.length > 0 || spec.concurrency !== undefined;
      const release = isLimited
        ? await this.#setting.permit({ processor: key, concurrency: spec.concurrency, inputs })
        : undefined;
      const call = this.#answer(questions).finally(release);
      this.#calls.add(call);
      await call.finally(() => this.#calls.delete(call));
    } catch (error) {
      this.#thrown ??= { error };
    }
    for (const question of questions) {
      question.isSettled = question.outcome !== undefined;
      if (question.isSettled && question.input) this.#open.delete(question.input);
    }
    const left = questions.filter(({ outcome }) => !outcome);
    if (left.length > 0) this.#waiting = [...left, ...this.#waiting];
    this.#permits--;
    this.start();
    this.#wake?.();
  }

  /** The questions that it leaves without an outcome go back to the head of the queue. */
  async #answer(questions: readonly Question[]): Promise<void> {
    const call = this.#call;
    // Another job may have answered some since they were looked up.
    const known = questions.filter(({ input }) => input);
    const stored = await call.memo?.find(
      known.map(({ input }) => input as Digest),
      true,
    );
    for (const [at, answer] of stored?.entries() ?? [])
      if (answer && call.read(answer)) (known[at] as Question).outcome = answer;
    const open = questions.filter(({ outcome }) => !outcome);
    if (call.spec.batch !== undefined && open.length < questions.length) return;

    const startedAt = performance.now();
    for (let at = 0; at < open.length && this.#mayCall(); at += this.#batch) {
      const batch = open.slice(at, at + this.#batch);
      await call.answer(batch, this.#setting.signal);
      if (!this.#setting.skipsBadPages && batch.some(({ outcome }) => isFailure(outcome))) this.hasFailed = true;
      if (performance.now() - startedAt > PERMIT_MS) {
        this.#callsPerPermit = Math.max(1, at);
        return;
      }
    }
    if (open.length > 0) this.#callsPerPermit = Math.min(2 * this.#callsPerPermit, CALLS_PER_PERMIT);
  }
}
