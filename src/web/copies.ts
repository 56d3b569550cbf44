// Gets the copy of a URL: from the raw store while that is fresh, and else from the web, with retries.

import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Digest } from '../base/hash.ts';
import { retryDelay } from '../base/retry.ts';
import { Slots } from '../base/slots.ts';
import { checkHost } from './guard.ts';
import type { Client } from './http/client.ts';
import { Miss, PassingError } from './miss.ts';
import type { FetchOptions } from './options.ts';
import type { Copy, RawStore, StoredCopy } from './raw-store.ts';
import { parseRobots, ROBOTS_MS, type Robots } from './robots.ts';
import type { Turns } from './turns.ts';
import { type Errand, Visitor } from './visit.ts';

const ALONE = { limit: 1, delay: 0 };
/** Of each thing that is remembered by host. */
const REMEMBERED = 2000;

export interface Order extends Errand {
  /** What it is stored under. */
  key: string;
  hideInBody(body: Buffer): Buffer;
  /** For a file. */
  refuseSecrets?(pieces: AsyncIterable<Buffer>): AsyncIterable<Buffer>;
}

/** A service's refusal has its body with it, since it is not stored. */
export type Obtained = Copy & { body?: Buffer };

interface Means {
  root: string;
  options: FetchOptions;
  signal: AbortSignal;
  store: RawStore;
  client: Client;
  turns: Turns;
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

/** Forgets what was asked for longest ago, so that a list of a million hosts takes no more memory than a short one. */
function recall<Value>(memory: Map<string, Value>, key: string, make: () => Value): Value {
  const value = memory.get(key) ?? make();
  memory.delete(key);
  memory.set(key, value);
  if (memory.size > REMEMBERED) memory.delete(memory.keys().next().value as string);
  return value;
}

export class Copies {
  readonly #means: Means;
  readonly #visitor: Visitor;
  readonly #startedAt = Date.now();
  readonly #lanes = new Map<string, Slots>();
  readonly #robots = new Map<string, Promise<Robots>>();
  readonly #checks = new Map<string, Promise<void>>();

  constructor(means: Means) {
    this.#means = means;
    this.#visitor = new Visitor(means.options, means.client, means.turns, (url, errand) => this.#robotsOf(url, errand));
  }

  #robotsOf(url: URL, errand: Errand): Promise<Robots> {
    const { store, client } = this.#means;
    const day = Math.floor((Date.now() - this.#startedAt) / ROBOTS_MS);
    return recall(this.#robots, `${url.origin} ${errand.isNamed(url.hostname)} ${day}`, async () => {
      const file = new URL('/robots.txt', url.origin);
      // Stored apart from a robots.txt that a list names, which is read whole.
      const key = `${errand.hide(file.href)}#rules`;
      const hideInBody = (body: Buffer): Buffer => Buffer.from(errand.hide(body.toString('latin1')), 'latin1');
      const copy = await this.obtain({
        ...errand,
        url: file,
        key,
        kind: 'robots',
        hideInBody,
        receive: undefined,
      }).catch((error: unknown) => {
        if (error instanceof PassingError) {
          throw new PassingError(`its robots.txt cannot be had: ${error.message}`, Infinity);
        }
        // One that redirects astray counts as missing. If the host itself is private, the page is refused in its turn.
        if (!(error instanceof Miss)) throw error;
      });
      return parseRobots(
        (copy && isSuccess(copy.status) && store.body(copy.digest)) || Buffer.alloc(0),
        client.userAgent,
      );
    });
  }

  isFresh({ checkedAt, status }: StoredCopy, { kind }: Pick<Order, 'kind'>): boolean {
    // A store may hold a 501, which says nothing of the site's rules.
    if (kind === 'robots' && status >= 500) return false;
    const maxAge = Math.min(this.#means.options.refresh ?? Infinity, kind === 'robots' ? ROBOTS_MS : Infinity);
    return checkedAt >= this.#startedAt || Date.now() - checkedAt < maxAge;
  }

  /** The latest copy. One that was fetched on another list's word is not handed to a URL that lacks that word. */
  async stored(order: Order): Promise<StoredCopy | undefined> {
    const { store } = this.#means;
    const copy = store.latest(order.key);
    // A file that could not be had fails its job, and so is asked for again. So is one that has been deleted.
    if (copy && order.kind === 'file' && !(isSuccess(copy.status) && store.files.has(copy.digest))) return undefined;
    const unnamed = copy?.unguarded.filter((host) => !order.isNamed(host) && !host.includes('${')) ?? [];
    for (const host of unnamed) await recall(this.#checks, host, () => checkHost(host));
    return copy;
  }

  async #fetch(order: Order): Promise<Obtained> {
    const { store } = this.#means;
    // Another job may have fetched it while this one waited.
    const stored = await this.stored(order);
    if (stored && this.isFresh(stored, order)) return stored;
    const earlier = stored && isSuccess(stored.status) ? stored : undefined;
    let file: Digest | undefined;
    const receive = async (pieces: AsyncIterable<Buffer>): Promise<void> => {
      file = await store.files.put(order.key, order.refuseSecrets?.(pieces) ?? pieces);
    };
    const { body, ...head } = await this.#visitor.visit(order.kind === 'file' ? { ...order, receive } : order, earlier);
    if (earlier?.url === head.url && head.status === 304) {
      const renewed = Object.entries(head.headers).filter(([name]) => !name.startsWith('content-'));
      const copy = {
        ...earlier,
        unguarded: head.unguarded,
        headers: { ...earlier.headers, ...Object.fromEntries(renewed) },
      };
      store.renew(earlier.id, copy);
      return copy;
    }
    if (order.kind === 'api' && !isSuccess(head.status)) return { ...head, digest: '', body: order.hideInBody(body) };
    return store.put(order.key, head, file ?? order.hideInBody(body));
  }

  async #attempt(order: Order): Promise<Obtained> {
    const { turns, root, options } = this.#means;
    // Only a few of a host's URLs contend for its turns. Its robots.txt is awaited by those, so it takes no lane.
    const lane =
      order.kind === 'robots' ? undefined : recall(this.#lanes, order.url.host, () => new Slots(options.per_host));
    const leave = await lane?.take();
    return turns.during(`${root} ${order.key}`, ALONE, () => this.#fetch(order)).finally(leave);
  }

  /** One at a time, so that a long list has few files open. */
  keepLocalFile(key: string, path: string): Promise<Digest> {
    const { turns, root, store } = this.#means;
    return turns.during(`${root} file:`, ALONE, () => store.files.put(key, fs.createReadStream(path)));
  }

  /** Rejects with a `Miss` if there is none to be had. */
  async obtain(order: Order): Promise<Obtained> {
    const { options, signal } = this.#means;
    const stored = await this.stored(order);
    if (stored && this.isFresh(stored, order)) return stored;
    for (let retries = 0; ; retries++) {
      try {
        return await this.#attempt(order);
      } catch (error) {
        if (!(error instanceof PassingError) || error.wait === Infinity || retries >= options.retries) throw error;
        await sleep(error.wait ?? retryDelay(retries), undefined, { signal });
      }
    }
  }
}
