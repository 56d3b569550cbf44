// The connection to Redis, and how long to bear with its absence. Any refusal ends it.

import { isIP } from 'node:net';
import type { Redis } from 'ioredis';
import type { BuildOptions } from '../../base/api.ts';
import { codeOf, messageOf, SharedFailure, UsageError } from '../../base/errors.ts';
import { importOptional } from '../../base/optional-packages.ts';
import { formatDuration } from '../../base/units.ts';
import { gistOf, isPassing, mendFor, refusal } from './refusals.ts';

type Bull = typeof import('bullmq');

export interface QueueAddress {
  url: string;
  /** How long Redis may be away before we give up. */
  patienceMs: number;
}

interface LinkSetting extends QueueAddress {
  root: string;
  warn(message: string): void;
}

const PULSE_MS = 1000;
/** How long a pulse is seen by others. */
const PULSE_LIFE_MS = 5000;
/** The client tries these and does without them, or else reports the failure as an event. */
const HANDSHAKE = ['hello', 'auth', 'client'];

async function loadPackages(root: string): Promise<[Bull, typeof Redis]> {
  const need = { feature: '--queue', install: 'bullmq ioredis', root };
  return [
    await importOptional<Bull>('bullmq', need),
    (await importOptional<{ Redis: typeof Redis }>('ioredis', need)).Redis,
  ];
}

export function queueAddressOf({ queue: url = '', queueTimeout = 20_000 }: BuildOptions): QueueAddress {
  if (/^rediss?:\/\//.test(url) && URL.canParse(url)) return { url, patienceMs: queueTimeout };
  throw new UsageError('--queue takes the address of a Redis server', 'write redis://HOST:PORT, or rediss:// for TLS');
}

function isReply(error: unknown): boolean {
  return error instanceof Error && error.name === 'ReplyError';
}

export class Link {
  readonly bull: Bull;
  readonly redis: Redis;
  /** Rejects once Redis has been away for too long, or refuses us. */
  readonly lost: Promise<never>;
  readonly #setting: LinkSetting;
  readonly #host: string;
  readonly #pulseKeys: readonly string[];
  readonly #clients = new Set<Redis>();
  readonly #timer: NodeJS.Timeout;
  #reject: (error: Error) => void = () => {};
  #isLost = false;
  #heardAt = Date.now();
  #tickedAt = Date.now();
  /** Why Redis has taken no pulse since `#heardAt`, if we know. */
  #cause: string | undefined;
  #hasWarned = false;
  #isPulsing = false;

  private constructor(bull: Bull, Client: typeof Redis, setting: LinkSetting, pulseKeys: readonly string[]) {
    const { host, hostname, protocol } = new URL(setting.url);
    const hasName = !isIP(hostname.replace(/^\[|\]$/g, ''));
    this.bull = bull;
    this.#setting = setting;
    this.#host = host;
    this.#pulseKeys = pulseKeys;
    this.lost = new Promise((_, reject) => {
      this.#reject = reject;
    });
    this.lost.catch(() => {});
    this.redis = new Client(setting.url, {
      // Commands wait out an absence instead of failing, which is what BullMQ asks for; `lost` ends the wait.
      maxRetriesPerRequest: null,
      retryStrategy: () => 250,
      disconnectTimeout: 0,
      // The address may lead to a new primary by now. 2 sends the command again.
      reconnectOnError: ({ message }) => {
        if (!isPassing(message)) return false;
        this.#cause = gistOf(message);
        return 2;
      },
      ...(protocol === 'rediss:' && hasName && { tls: { servername: hostname } }),
    });
    this.#adopt(this.redis);
    this.#timer = setInterval(() => this.#tick(), PULSE_MS);
    void this.#pulse();
  }

  /** The `pulseKeys` are written every second, and vanish soon after we do. */
  static async open(setting: LinkSetting, pulseKeys: readonly string[]): Promise<Link> {
    return new Link(...(await loadPackages(setting.root)), setting, pulseKeys);
  }

  get isUp(): boolean {
    return !this.#isLost && this.redis.status === 'ready';
  }

  #end(failure: Error): void {
    this.#isLost = true;
    this.#reject(failure);
  }

  /** For an error that leaves the queue unusable. */
  fail(error: unknown): void {
    this.#end(refusal(this.#host, messageOf(error)));
  }

  /** For an error that BullMQ reports. Most are of a lost hold on a job or a lost connection, which it mends itself. */
  heed(error: Error): void {
    if ((isReply(error) && !isPassing(error.message)) || error.message.startsWith('Redis version')) this.fail(error);
  }

  /** A write, since a replica or a Redis that is out of memory still answers a PING. */
  async #pulse(): Promise<void> {
    if (this.#isPulsing) return;
    this.#isPulsing = true;
    const writes = await Promise.allSettled(this.#pulseKeys.map((key) => this.redis.set(key, '', 'PX', PULSE_LIFE_MS)));
    this.#isPulsing = false;
    if (writes.some(({ status }) => status === 'rejected')) return;
    this.#heardAt = Date.now();
    this.#cause = undefined;
    this.#hasWarned = false;
  }

  #tick(): void {
    // If it is we who were paused, Redis has had no chance to answer.
    if (Date.now() - this.#tickedAt > 3 * PULSE_MS) this.#heardAt = Date.now();
    this.#tickedAt = Date.now();
    const away = Date.now() - this.#heardAt;
    const patience = formatDuration(this.#setting.patienceMs);
    const cause = this.#cause ?? 'it does not answer';
    if (away > this.#setting.patienceMs + PULSE_MS) {
      this.#end(
        new SharedFailure(
          `Redis at ${this.#host} has been away for ${patience}: ${cause}`,
          `${mendFor(cause) ?? 'start it, or check the address after --queue'}; finished jobs are kept`,
        ),
      );
    } else if (!this.#hasWarned && (away > 3 * PULSE_MS || this.redis.status !== 'ready')) {
      this.#setting.warn(`cannot reach Redis at ${this.#host}; trying for ${patience} (${cause})`);
      this.#hasWarned = true;
    }
    void this.#pulse();
  }

  /**
   * BullMQ opens further connections by duplicating ours, and meets many a refusal by trying again in silence.
   * Knowing them all, we see every reply, and can close without asking Redis.
   */
  #adopt(client: Redis): Redis {
    const duplicate = client.duplicate.bind(client);
    const sendCommand = client.sendCommand.bind(client);
    client.duplicate = ((options) => this.#adopt(duplicate(options) as Redis)) as Redis['duplicate'];
    client.sendCommand = (command, stream) => {
      // BullMQ stops listening for events if it may not name its connection, and we have no use for the name.
      if (command.name === 'client' && /^setname$/i.test(String(command.args[0]))) {
        command.resolve('OK');
        return command.promise;
      }
      command.promise.catch((error: Error) => {
        // After NOSCRIPT the client sends the script itself.
        if (!HANDSHAKE.includes(command.name) && !error.message.startsWith('NOSCRIPT')) this.heed(error);
      });
      return sendCommand(command, stream);
    };
    client.on('error', (error) => {
      this.#cause = gistOf(messageOf(error)) || codeOf(error);
      this.heed(error);
    });
    // Each command that meets a passing refusal closes the socket anew, and listens for that.
    client.on('connect', () => client.stream.setMaxListeners(0));
    this.#clients.add(client);
    return client;
  }

  /** `work`, unless Redis is lost first. */
  unlessLost<T>(work: Promise<T>): Promise<T> {
    return Promise.race([this.lost, work]);
  }

  close(): void {
    clearInterval(this.#timer);
    for (const client of this.#clients) client.disconnect();
  }
}
