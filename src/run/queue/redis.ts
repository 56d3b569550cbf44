// The connection to Redis, and how long to bear with its absence.

import type { Redis } from 'ioredis';
import type { BuildOptions } from '../../base/api.ts';
import { codeOf, messageOf, SharedFailure, UsageError } from '../../base/errors.ts';
import { formatDuration } from '../../base/units.ts';

type Bull = typeof import('bullmq');

export interface QueueAddress {
  url: string;
  /** How long Redis may be away before we give up. */
  patienceMs: number;
}

const PING_MS = 1000;

async function loadPackages(): Promise<[Bull, typeof Redis]> {
  try {
    return [await import('bullmq'), (await import('ioredis')).Redis];
  } catch (error) {
    if (!codeOf(error)?.endsWith('MODULE_NOT_FOUND')) throw error;
    throw new SharedFailure(
      '--queue needs two packages that are not installed',
      'beside pipe, run: npm install bullmq ioredis',
    );
  }
}

export function queueAddressOf({ queue: url = '', queueTimeout = 20_000 }: BuildOptions): QueueAddress {
  if (/^rediss?:\/\//.test(url) && URL.canParse(url)) return { url, patienceMs: queueTimeout };
  throw new UsageError('--queue takes the address of a Redis server', 'write redis://HOST:PORT, or rediss:// for TLS');
}

export class Link {
  readonly bull: Bull;
  readonly redis: Redis;
  /** Rejects once Redis has been away for too long, or refuses us. */
  readonly lost: Promise<never>;
  readonly #clients = new Set<Redis>();
  #pinger: NodeJS.Timeout | undefined;

  private constructor(
    bull: Bull,
    Client: typeof Redis,
    { url, patienceMs }: QueueAddress,
    warn: (message: string) => void,
  ) {
    const { host } = new URL(url);
    this.bull = bull;
    // Commands wait out an absence instead of failing, which is what BullMQ asks for; `lost` ends the wait.
    this.redis = new Client(url, { maxRetriesPerRequest: null, retryStrategy: () => 250, disconnectTimeout: 0 });
    this.#adopt(this.redis);
    this.lost = new Promise((_, reject) => {
      let heardAt = Date.now();
      let tickedAt = heardAt;
      let cause = 'it does not answer';
      let hasWarned = false;
      this.redis.on('error', (error) => {
        cause = messageOf(error) || (codeOf(error) ?? cause);
        if (/^(WRONGPASS|NOAUTH|NOPERM)/.test(cause)) {
          reject(
            new SharedFailure(
              `Redis at ${host} refuses us: ${cause}`,
              'write the address as redis://USER:PASSWORD@HOST',
            ),
          );
        }
      });
      this.#pinger = setInterval(() => {
        // If it is we who were paused, Redis has had no chance to answer.
        if (Date.now() - tickedAt > 3 * PING_MS) heardAt = Date.now();
        tickedAt = Date.now();
        const away = Date.now() - heardAt;
        if (away > patienceMs + PING_MS) {
          reject(
            new SharedFailure(
              `Redis at ${host} has been away for ${formatDuration(patienceMs)}: ${cause}`,
              'start it, or check the address after --queue; finished jobs are kept',
            ),
          );
        } else if (!hasWarned && (away > 3 * PING_MS || this.redis.status !== 'ready')) {
          warn(`cannot reach Redis at ${host}; trying for ${formatDuration(patienceMs)}`);
          hasWarned = true;
        }
        if (this.redis.status !== 'ready') return;
        this.redis.ping().then(
          () => ([heardAt, hasWarned] = [Date.now(), false]),
          () => {},
        );
      }, PING_MS);
    });
    this.lost.catch(() => {});
  }

  static async open(address: QueueAddress, warn: (message: string) => void): Promise<Link> {
    return new Link(...(await loadPackages()), address, warn);
  }

  /** BullMQ opens further connections by duplicating ours. Knowing them all, we can close without asking Redis. */
  #adopt(client: Redis): Redis {
    const duplicate = client.duplicate.bind(client);
    client.duplicate = ((options) => this.#adopt(duplicate(options) as Redis)) as Redis['duplicate'];
    this.#clients.add(client.on('error', () => {}));
    return client;
  }

  /** `work`, unless Redis is lost first. */
  unlessLost<T>(work: Promise<T>): Promise<T> {
    return Promise.race([work, this.lost]);
  }

  close(): void {
    clearInterval(this.#pinger);
    for (const client of this.#clients) client.disconnect();
  }
}
