// A worker's end of the queue: takes orders, and sends back what becomes of them.

import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job, Worker } from 'bullmq';
import { Slots } from '../../base/slots.ts';
import type { JobHooks } from '../job.ts';
import { projectId } from './project-id.ts';
import { type Answer, type Cancel, type Names, type Note, namesOf, type Order, queueOf } from './protocol.ts';
import { Link, type QueueAddress } from './redis.ts';

export interface Shift extends JobHooks {
  attempt: string;
  /** The coordinator's facts for the order's step, for saying how ours differ. */
  theirFacts(): Promise<Record<string, string>>;
}

interface ConsumerSetting extends QueueAddress {
  root: string;
  name: string;
  pools: readonly string[];
  jobs: number;
  signal: AbortSignal;
  /** Never rejects for a failure of the job: that is an answer too. */
  perform(order: Order, shift: Shift): Promise<Answer>;
  ready(): void;
  warn(message: string): void;
}

// A worker that has not renewed its hold for LOCK_MS is taken for dead, at one of the next two checks.
const LOCK_MS = 5000;
const CHECK_MS = 1000;
const MOST_TAKEOVERS = 5;
const OUTPUT_MS = 50;

interface Running {
  id: string;
  build: string;
  stop: AbortController;
}

class Consumer {
  readonly #setting: ConsumerSetting;
  readonly #link: Link;
  readonly #names: Names;
  readonly #slots: Slots;
  readonly #running = new Map<Running, Promise<unknown>>();
  readonly #workers: Worker[];
  #isClosing = false;

  constructor(setting: ConsumerSetting, link: Link, names: Names) {
    this.#setting = setting;
    this.#link = link;
    this.#names = names;
    this.#slots = new Slots(setting.jobs);
    const options = {
      connection: link.redis,
      prefix: this.#names.prefix,
      concurrency: setting.jobs,
      lockDuration: LOCK_MS,
      stalledInterval: CHECK_MS,
      maxStalledCount: MOST_TAKEOVERS,
      autorun: false,
    };
    this.#workers = [undefined, ...setting.pools].map((pool) =>
      new link.bull.Worker(queueOf(pool), (job: Job<Order>, token) => this.#take(job, token), options)
        .on('error', (error) => link.heed(error))
        .on('lockRenewalFailed', (ids) => this.#stop(({ id: held }) => ids.includes(held))),
    );
  }

  async start(): Promise<void> {
    const subscriber = this.#link.redis.duplicate();
    subscriber.on('message', (_, text) => {
      const cancel: Cancel = JSON.parse(text);
      this.#stop(({ id, build }) => ('job' in cancel ? id === cancel.job : build !== cancel.allBut));
    });
    await subscriber.subscribe(this.#names.cancels);
    await Promise.all(this.#workers.map((worker) => worker.waitUntilReady()));
    for (const worker of this.#workers) worker.run().catch((error: unknown) => this.#link.fail(error));
  }

  #stop(isMeant: (running: Running) => boolean): void {
    for (const running of this.#running.keys()) if (isMeant(running)) running.stop.abort();
  }

  async #work(job: Job<Order>, { stop }: Running): Promise<Answer> {
    const attempt = randomBytes(4).toString('hex');
    const send = (note: Note): void => void job.updateProgress(note).catch(() => {});
    let unsent = '';
    const flush = (): void => {
      if (unsent) send({ attempt, kind: 'output', text: unsent });
      unsent = '';
    };
    const free = await this.#slots.take();
    try {
      return await this.#setting.perform(job.data, {
        attempt,
        signal: stop.signal,
        theirFacts: async () =>
          JSON.parse((await this.#link.unlessLost(this.#link.redis.get(this.#names.factsKey(job.data.key)))) ?? '{}'),
        started: () => send({ attempt, kind: 'started', worker: this.#setting.name }),
        progress: (progress) => send({ attempt, kind: 'progress', progress }),
        memory: (bytes) => send({ attempt, kind: 'memory', bytes }),
        output(text) {
          if (!unsent) setTimeout(flush, OUTPUT_MS);
          unsent += text;
        },
      });
    } finally {
      flush();
      free();
    }
  }

  async #take(job: Job<Order>, token: string | undefined): Promise<Answer> {
    const running = { id: job.id ?? '', build: job.data.build?.id, stop: new AbortController() };
    if (this.#isClosing) running.stop.abort();
    const work = this.#work(job, running);
    this.#running.set(running, work);
    const answer = await work.finally(() => this.#running.delete(running));
    if (!this.#isClosing || 'result' in answer) return answer;
    // It is we who are leaving, and not the job that failed.
    await job.moveToWait(token);
    throw new this.#link.bull.WaitingError();
  }

  /** Stops the running jobs, and hands them back for another worker. */
  async close(): Promise<void> {
    this.#isClosing = true;
    const closed = Promise.allSettled(this.#workers.map((worker) => worker.close(!this.#link.isUp)));
    this.#stop(() => true);
    await Promise.allSettled(this.#running.values());
    if (this.#link.isUp) await Promise.race([closed, sleep(LOCK_MS, undefined, { ref: false })]);
  }
}

/** Serves the project's queues until the signal aborts. Rejects if Redis stays away, or refuses us. */
export async function consume(setting: ConsumerSetting): Promise<void> {
  const { root, signal } = setting;
  // The id changes when .pipe/ is deleted or the project is copied, and then so do the queues.
  while (!signal.aborted) {
    const id = projectId(root);
    const names = namesOf(id);
    const link = await Link.open(setting, [undefined, ...setting.pools].map(names.workerPulse));
    const consumer = new Consumer(setting, link, names);
    let isLost = false;
    const serve = async (): Promise<void> => {
      consumer.start().then(setting.ready, (error: unknown) => link.fail(error));
      while (!isLost && (await sleep(CHECK_MS / 4, true, { signal }).catch(() => false)) && projectId(root) === id);
    };
    try {
      await link.unlessLost(serve());
    } finally {
      isLost = true;
      await consumer.close();
      link.close();
    }
  }
}
