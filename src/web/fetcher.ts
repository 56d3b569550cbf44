// A job's fetcher: it decides what a URL may do, and counts what came of it.

import { setMaxListeners } from 'node:events';
import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { PipeError } from '../base/errors.ts';
import { RAW_STORE } from '../base/layout.ts';
import { maskUrls } from '../base/redact.ts';
import { count } from '../base/units.ts';
import { Copies, isSuccess, type Obtained, type Order } from './copies.ts';
import type { Fetcher, Reply, Target } from './fetching.ts';
import { Client } from './http/client.ts';
import type { WebJob } from './job.ts';
import { readLocalFile } from './local-file.ts';
import { Miss, PassingError } from './miss.ts';
import type { FetchOptions } from './options.ts';
import { RawStore } from './raw-store.ts';
import { Turns } from './turns.ts';
import { flawOf } from './url-list.ts';
import { UrlSecrets } from './url-secrets.ts';
import { describeStatus } from './visit.ts';

/** How far `getAll` looks past a slow host for work at others. */
const WINDOW = 1000;

class JobFetcher implements Fetcher {
  readonly pending = new Set<Promise<unknown>>();
  /** The passing errors that outlasted their retries. */
  failures: { first: string; times: number } | undefined;
  readonly #job: WebJob;
  readonly #options: FetchOptions;
  readonly #store: RawStore;
  readonly #copies: Copies;
  readonly #secrets: UrlSecrets;
  readonly #named: Set<string>;

  constructor(job: WebJob, store: RawStore, copies: Copies) {
    this.#job = job;
    this.#options = job.options as FetchOptions;
    this.#store = store;
    this.#copies = copies;
    this.#secrets = new UrlSecrets(job.secrets);
    this.#named = new Set(job.namedHosts);
  }

  #hide(text: string, { url, isOwn }: Target): string {
    return this.#secrets.hide(text, isOwn ? url : '');
  }

  /** `undefined` for what is no URL of the web. */
  #orderOf(target: Target): Order | undefined {
    const { isOwn, isApi, isFile } = target;
    if (flawOf(target.url) || /^file:/i.test(target.url)) return undefined;
    // Escaped, a found `${NAME}` cannot be taken for the user's own URL in the store.
    const filled = isOwn ? this.#secrets.fill(target.url) : target.url.replaceAll('${', '$%7B');
    if (!URL.canParse(filled)) return undefined;
    const url = new URL(filled);
    url.hash = '';
    const hide = (text: string): string => this.#hide(text, target);
    return {
      url,
      // Stored apart from the same URL as a page, whose body is in the database.
      key: hide(url.href) + (isFile ? '#file' : ''),
      kind: isApi ? 'api' : isFile ? 'file' : 'page',
      isNamed: (host) => this.#named.has(host) || (isOwn && host === url.hostname),
      hide,
      hideInBody: (body) => this.#secrets.hideInBody(body, isOwn ? target.url : '', this.#options.max_size),
      refuseSecrets: (pieces) => this.#secrets.refuseIn(pieces, isOwn ? target.url : ''),
    };
  }

  async #bringLocal({ url, isOwn, isFile }: Target): Promise<Obtained> {
    if (!/^file:./i.test(url)) throw new Miss('malformed');
    if (!isOwn) throw new Miss('skipped for naming a local file', 'only your own list may');
    const key = isFile ? `${url}#file` : url;
    const body = readLocalFile(this.#job.root, url, this.#options.max_size, (path) =>
      isFile ? path : fs.readFileSync(path),
    );
    const head = { url, status: 200, headers: {}, unguarded: [] };
    return this.#store.put(key, head, typeof body === 'string' ? await this.#copies.keepLocalFile(key, body) : body);
  }

  #replyOf({ status, url, headers, digest, body: given }: Obtained): Reply {
    const body = (): Buffer => {
      const bytes = given ?? this.#store.body(digest);
      if (bytes) return bytes;
      throw new PipeError(`${RAW_STORE} has lost the body of ${url}`, 'restore it, or move it away to fetch anew');
    };
    return { ok: isSuccess(status), status, url, headers, digest, body };
  }

  /** Counts a miss, and gives the earlier copy if that is to stand in. */
  async #miss(target: Target, order: Order | undefined, miss: Miss): Promise<Reply | undefined> {
    const shown = maskUrls(this.#hide(target.url, target));
    const reason = maskUrls(this.#hide(miss.message, target));
    const detail = reason ? `${shown}: ${reason}` : shown;
    this.#store.miss(order?.key ?? shown, reason ? `${miss.what}: ${reason}` : miss.what);
    this.#job.tally('URL', miss.what, detail);
    if (!(miss instanceof PassingError && order)) return undefined;
    this.failures = { first: this.failures?.first ?? detail, times: (this.failures?.times ?? 0) + 1 };
    const earlier = await this.#copies.stored(order).catch(() => undefined);
    return earlier && isSuccess(earlier.status) ? this.#replyOf(earlier) : undefined;
  }

  async #get(target: Target): Promise<Reply | undefined> {
    const order = this.#orderOf(target);
    try {
      const reply = this.#replyOf(order ? await this.#copies.obtain(order) : await this.#bringLocal(target));
      if (!reply.ok && !target.isApi) {
        this.#job.tally('URL', `answered ${describeStatus(reply.status)}`, maskUrls(this.#hide(target.url, target)));
      }
      return reply;
    } catch (error) {
      if (error instanceof Miss) return this.#miss(target, order, error);
      throw error;
    }
  }

  get(target: Target): Promise<Reply | undefined> {
    const getting = this.#get(target);
    const forget = (): boolean => this.pending.delete(getting);
    this.pending.add(getting);
    getting.then(forget, forget);
    return getting;
  }

  async *getAll<One extends Target>(
    targets: AsyncIterable<One> | Iterable<One>,
  ): AsyncIterable<[One, Reply | undefined]> {
    const window: [One, Promise<Reply | undefined>][] = [];
    let asked = 0;
    for await (const target of targets) {
      window.push([target, this.get(target)]);
      // Stored replies need no waiting, and SQLite's results are freed only between turns of the event loop.
      if (++asked % 100 === 0) await setImmediate();
      this.#job.signal.throwIfAborted();
      const oldest = window.length > WINDOW && window.shift();
      if (oldest) yield [oldest[0], await oldest[1]];
    }
    for (const [target, getting] of window) yield [target, await getting];
  }

  has(target: Target): boolean {
    const order = this.#orderOf(target);
    const copy = order && this.#store.latest(order.key);
    return order !== undefined && copy !== undefined && this.#copies.isFresh(copy, order);
  }
}

/** Lends `work` a fetcher. Afterwards it fails if a passing error outlasted its retries, unless `on_error` is `skip`. */
export async function withFetcher<Result>(job: WebJob, work: (fetcher: Fetcher) => Promise<Result>): Promise<Result> {
  const options = job.options as FetchOptions;
  const end = new AbortController();
  const signal = AbortSignal.any([job.signal, end.signal]);
  setMaxListeners(0, signal);
  const closings: (() => unknown)[] = [];
  const opened = <Open extends { close(): unknown }>(open: Open): Open => {
    closings.unshift(() => open.close());
    return open;
  };
  try {
    const store = opened(await RawStore.open(job.root));
    const turns = opened(await Turns.open(signal));
    const client = opened(new Client(options, signal));
    const fetcher = new JobFetcher(job, store, new Copies({ root: job.root, options, signal, store, client, turns }));
    closings.unshift(() => Promise.allSettled(fetcher.pending));
    const result = await work(fetcher);
    if (!fetcher.failures || options.on_error === 'skip') return result;
    const { first, times } = fetcher.failures;
    throw new PipeError(
      `${count(times, 'URL')} could not be fetched${times > 1 ? ', such as' : ':'} ${first}`,
      'build again, which asks only for what is missing; or go on without it, by with.on_error: skip',
    );
  } finally {
    end.abort();
    for (const close of closings) await close();
  }
}
