// One build's end of the queue: posts jobs, follows them, and calls them back.

import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue, QueueEvents } from 'bullmq';
import { messageOf, PipeError } from '../../base/errors.ts';
import { GRACE_MS, type JobHooks, type JobSpec, type Program } from '../job.ts';
import { withoutSecrets } from '../secrets.ts';
import { claimProjectId } from './project-id.ts';
import {
  type Answer,
  type BuildChoices,
  type Cancel,
  type Names,
  type Note,
  namesOf,
  type Order,
  type PackedFacts,
  PROTOCOL,
  packFacts,
  queueOf,
} from './protocol.ts';
import { Link, type QueueAddress } from './redis.ts';

export interface DispatchSetting extends Omit<BuildChoices, 'id'>, QueueAddress {
  root: string;
  warn(message: string): void;
}

interface Lane {
  pool: string | undefined;
  queue: Queue;
  events: QueueEvents;
}

interface Errand {
  lane: Lane;
  order: Order;
  facts: string;
  hooks: JobHooks;
  attempt: string | undefined;
  worker: string | undefined;
  /** Whether the last roll call found it neither waiting nor running. */
  wasAbsent: boolean;
  end(outcome: Answer | Error): void;
}

const ROLL_CALL_MS = 1000;
const KEPT = { age: 600, count: 5000 };
const FACTS_SECONDS = 7 * 86_400;

export class Dispatcher {
  readonly #setting: DispatchSetting;
  readonly #link: Link;
  readonly #names: Names;
  readonly #build: BuildChoices;
  readonly #lanes = new Map<string, Promise<Lane>>();
  readonly #errands = new Map<string, Errand>();
  readonly #programs = new WeakMap<Program, PackedFacts>();
  readonly #told = new Set<string>();
  readonly #closing = new AbortController();
  #failure: Error | undefined;
  #count = 0;

  private constructor(setting: DispatchSetting, link: Link, names: Names) {
    this.#setting = setting;
    this.#link = link;
    this.#names = names;
    this.#build = { id: randomBytes(6).toString('hex'), set: setting.set, sample: setting.sample };
    // We hold the project's lock, so whatever else is running belongs to a build that was killed.
    this.#cancel({ allBut: this.#build.id });
    link.lost.catch((error: Error) => {
      this.#failure = error;
      for (const errand of this.#errands.values()) errand.end(error);
    });
    void this.#callRolls();
  }

  static async open(setting: DispatchSetting): Promise<Dispatcher> {
    const names = namesOf(claimProjectId(setting.root));
    return new Dispatcher(setting, await Link.open(setting, [names.buildPulse]), names);
  }

  #cancel(cancel: Cancel): void {
    this.#link.redis.publish(this.#names.cancels, JSON.stringify(cancel)).catch(() => {});
  }

  async #openLane(pool: string | undefined): Promise<Lane> {
    const { bull, redis } = this.#link;
    const options = { connection: redis, prefix: this.#names.prefix };
    const heed = (error: Error): void => this.#link.heed(error);
    const queue = new bull.Queue(queueOf(pool), options).on('error', heed);
    await queue.drain();
    // From the newest event there is, since a quick worker may answer before we are listening.
    const [[lastEventId] = ['0']] = await redis.xrevrange(queue.toKey('events'), '+', '-', 'COUNT', 1);
    const events = new bull.QueueEvents(queueOf(pool), { ...options, lastEventId }).on('error', heed);
    events.on('progress', ({ jobId, data }) => this.#hear(jobId, data as Note));
    events.on('completed', ({ jobId, returnvalue }) => this.#errands.get(jobId)?.end(returnvalue as unknown as Answer));
    events.on('failed', ({ jobId, failedReason }) => this.#errands.get(jobId)?.end(gaveUp(failedReason)));
    events.on('stalled', ({ jobId }) => {
      const worker = this.#errands.get(jobId)?.worker;
      if (worker) this.#setting.warn(`worker ${worker} fell silent, so its jobs go to another`);
    });
    return { pool, queue, events };
  }

  #hear(id: string, note: Note): void {
    const errand = this.#errands.get(id);
    if (!errand) return;
    if (note.kind === 'started') {
      Object.assign(errand, { attempt: note.attempt, worker: note.worker });
      errand.hooks.started(note.worker);
    }
    if (note.attempt !== errand.attempt) return;
    if (note.kind === 'output') errand.hooks.output(note.text);
    else if (note.kind === 'progress') errand.hooks.progress(note.progress);
    else if (note.kind === 'memory') errand.hooks.memory(note.bytes);
  }

  async #post(id: string, { lane, order, facts }: Errand, isAgain: boolean): Promise<void> {
    if (isAgain || !this.#told.has(order.key)) {
      this.#told.add(order.key);
      await this.#link.redis.set(this.#names.factsKey(order.key), facts, 'EX', FACTS_SECONDS);
    }
    await lane.queue.add(order.step, order, { jobId: id, removeOnComplete: KEPT, removeOnFail: KEPT });
  }

  /** Events can be lost: Redis trims its stream, and may be restarted empty. This also sees when nobody is there. */
  async #callRoll(lane: Lane): Promise<void> {
    const errands = [...this.#errands].filter(([, errand]) => errand.lane === lane);
    if (errands.length === 0) return;
    const present = new Set(await lane.queue.getRanges(['wait', 'active']));
    for (const [id, errand] of errands) {
      const isMissed = errand.wasAbsent && !present.has(id);
      errand.wasAbsent = !present.has(id);
      const job = isMissed && (await lane.queue.getJob(id));
      if (!isMissed || !this.#errands.has(id)) continue;
      if (!job) await this.#post(id, errand, true);
      else if (job.finishedOn) errand.end(job.returnvalue ?? gaveUp(job.failedReason));
    }
    if (await this.#link.redis.exists(this.#names.workerPulse(lane.pool))) return;
    const [whom, flag] = lane.pool === undefined ? ['', ''] : [` of pool ${lane.pool}`, ` --pool ${lane.pool}`];
    this.#setting.warn(
      `waiting for a worker${whom}; in a copy of this project that shares its drafts, run: pipe worker --queue URL${flag}`,
    );
  }

  async #callRolls(): Promise<void> {
    const { signal } = this.#closing;
    while (await sleep(ROLL_CALL_MS, true, { signal }).catch(() => false)) {
      for (const lane of this.#lanes.values()) await lane.then((open) => this.#callRoll(open)).catch(() => {});
    }
  }

  async #recall(id: string, { lane, end }: Errand): Promise<void> {
    const stopped = new PipeError('it was cancelled');
    const giveUp = setTimeout(() => end(stopped), this.#link.isUp ? 2 * GRACE_MS : 0);
    // Only a job that no worker holds can be removed. The word to one that does is repeated, as it may come too soon.
    while (this.#errands.has(id)) {
      if (await Promise.race([lane.queue.remove(id).catch(() => 0), sleep(GRACE_MS, 0, { ref: false })])) end(stopped);
      else {
        this.#cancel({ job: id });
        await sleep(100);
      }
    }
    clearTimeout(giveUp);
  }

  #factsOf(program: Program): PackedFacts {
    const packed = this.#programs.get(program) ?? packFacts(program);
    this.#programs.set(program, packed);
    return packed;
  }

  async send(program: Program, job: JobSpec, hooks: JobHooks): Promise<Answer> {
    const name = queueOf(program.pool);
    if (!this.#lanes.has(name)) this.#lanes.set(name, this.#openLane(program.pool));
    const id = `${this.#build.id}-${++this.#count}`;
    const { key, facts } = this.#factsOf(program);
    const order: Order = {
      protocol: PROTOCOL,
      build: this.#build,
      step: program.step,
      key,
      job: withoutSecrets(job, program),
    };
    const lane = await untilAborted(this.#link.unlessLost(this.#lanes.get(name) as Promise<Lane>), hooks.signal);
    if (this.#failure) throw this.#failure;
    return new Promise((resolve, reject) => {
      const recall = (): void => void this.#recall(id, errand);
      const end: Errand['end'] = (outcome) => {
        this.#errands.delete(id);
        hooks.signal.removeEventListener('abort', recall);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      const errand: Errand = {
        lane,
        order,
        facts,
        hooks,
        attempt: undefined,
        worker: undefined,
        wasAbsent: false,
        end,
      };
      this.#errands.set(id, errand);
      this.#post(id, errand, false).catch((error: unknown) =>
        end(new PipeError(`Redis refused the job: ${messageOf(error)}`)),
      );
      if (hooks.signal.aborted) recall();
      else hooks.signal.addEventListener('abort', recall);
    });
  }

  close(): void {
    this.#closing.abort();
    for (const lane of this.#lanes.values()) {
      lane.then(({ events, queue }) => Promise.all([events.close(), queue.close()])).catch(() => {});
    }
    this.#link.close();
  }
}

function gaveUp(reason: string): PipeError {
  return new PipeError(
    `the queue gave it up: ${reason}`,
    'see whether the job kills its workers, as by taking all their memory',
  );
}

function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return Promise.race([
    work,
    new Promise<never>((_, reject) =>
      signal.addEventListener('abort', () => reject(new PipeError('it was cancelled'))),
    ),
  ]);
}
