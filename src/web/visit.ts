// One attempt at a URL. Each hop of its redirects passes the guard and robots.txt, and waits for its turn at its host.

import { STATUS_CODES } from 'node:http';
import { Slots } from '../base/slots.ts';
import { formatDuration } from '../base/units.ts';
import { escapeByte } from '../formats/urls.ts';
import type { Client, Receive, Response } from './http/client.ts';
import { Miss, PassingError } from './miss.ts';
import type { FetchOptions } from './options.ts';
import type { Head } from './raw-store.ts';
import { ROBOTS_BYTES, type Robots } from './robots.ts';
import type { Turns } from './turns.ts';

/** As in browsers. */
const MAX_REDIRECTS = 20;
/** Each may hold a body of `max_size`. */
const MAX_REQUESTS = 16;
/** A server that asks for more patience than this is left to a later build. */
export const LONGEST_WAIT_MS = 300_000;
/** After so many such replies in a row it is the host that is meant, not the URL. */
const MOST_REBUFFS = 3;

export interface Errand {
  /** With its secrets filled in. */
  url: URL;
  kind: 'page' | 'file' | 'api' | 'robots';
  receive?: Receive | undefined;
  /** Whether the user vouches for a host. */
  isNamed(host: string): boolean;
  /** Takes the secrets out of a text. */
  hide(text: string): string;
}

export function describeStatus(status: number): string {
  return `${status} ${STATUS_CODES[status] ?? ''}`.trim();
}

export function retryAfter({ headers }: Response): number | undefined {
  const value = headers['retry-after']?.trim() ?? '';
  if (/^\d+(\.\d+)?$/.test(value)) return 1000 * Number(value);
  // By the server's own clock where it tells it, since ours may differ.
  const ms = Date.parse(value.replace(/ \d{4}$/, '$& GMT')) - (Date.parse(headers.date ?? '') || Date.now());
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}

function conditionsOf({ headers }: Head): Record<string, string> {
  const { etag, 'last-modified': modified } = headers;
  return { ...(etag && { 'if-none-match': etag }), ...(modified && { 'if-modified-since': modified }) };
}

export function nextHop(from: URL, location: string): URL {
  // Headers are read as Latin-1. The bytes go back as they came, in whatever encoding that was.
  const text = location.replace(/[\x80-\xff]/g, escapeByte);
  const url = URL.canParse(text, from.href) ? new URL(text, from) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) throw new Miss('skipped for a bad redirect', `it leads to ${text}`);
  url.hash = '';
  return url;
}

/** The cookies of one visit, since some sites redirect until theirs comes back. Each goes only to the origin that set it. */
class Cookies {
  readonly #byOrigin = new Map<string, Map<string, string>>();

  keep({ origin }: URL, { cookies }: Response): void {
    const kept = this.#byOrigin.get(origin) ?? new Map<string, string>();
    for (const cookie of cookies) {
      const [pair, name] = /^([^=;]+)=[^;]*/.exec(cookie) ?? [];
      if (pair && name) kept.set(name, pair);
    }
    this.#byOrigin.set(origin, kept);
  }

  headerFor({ origin }: URL): string {
    return [...(this.#byOrigin.get(origin)?.values() ?? [])].join('; ');
  }
}

export class Visitor {
  readonly #options: FetchOptions;
  readonly #client: Client;
  readonly #turns: Turns;
  readonly #robotsOf: (url: URL, errand: Errand) => Promise<Robots>;
  readonly #requests = new Slots(MAX_REQUESTS);
  readonly #rebuffs = new Map<string, number>();

  constructor(
    options: FetchOptions,
    client: Client,
    turns: Turns,
    robotsOf: (url: URL, errand: Errand) => Promise<Robots>,
  ) {
    this.#options = options;
    this.#client = client;
    this.#turns = turns;
    this.#robotsOf = robotsOf;
  }

  /** Throws if the reply says to come back later. */
  #heed(host: string, response: Response, { kind }: Errand): void {
    const { status } = response;
    // RFC 9309 has every 5xx for robots.txt forbid the whole site.
    const isPassing = (status >= 500 && (status !== 501 || kind === 'robots')) || [407, 408, 425, 429].includes(status);
    const wait = isPassing ? retryAfter(response) : undefined;
    const isLong = wait !== undefined && wait > LONGEST_WAIT_MS;
    if (isLong) this.#rebuffs.set(host, (this.#rebuffs.get(host) ?? 0) + 1);
    else this.#rebuffs.delete(host);
    if (!isPassing || (kind === 'api' && status === 429 && (isLong || wait === undefined))) return;
    if (isLong) throw new PassingError(`${describeStatus(status)}, and come back in ${formatDuration(wait)}`, Infinity);
    this.#turns.rest(host, wait ?? 0);
    throw new PassingError(describeStatus(status), wait);
  }

  async #hop(url: URL, errand: Errand, headers: Record<string, string>): Promise<Response> {
    const isGuarded = !errand.isNamed(url.hostname);
    if (isGuarded) await this.#client.check(url);
    const robots =
      (errand.kind === 'page' || errand.kind === 'file') && errand.url.pathname !== '/robots.txt'
        ? await this.#robotsOf(url, errand)
        : undefined;
    if (robots?.allows(url) === false) {
      throw new Miss('forbidden by robots.txt', url === errand.url ? '' : `it leads to ${url}`);
    }
    if ((this.#rebuffs.get(url.host) ?? 0) >= MOST_REBUFFS) {
      throw new PassingError(`${url.host} has asked us to come back much later`, Infinity);
    }
    const pace = { limit: this.#options.per_host, delay: Math.max(this.#options.delay, robots?.delay ?? 0) };
    const cutAt = errand.kind === 'robots' ? ROBOTS_BYTES : undefined;
    return this.#turns.during(url.host, pace, async () => {
      const free = await this.#requests.take();
      const response = await this.#client
        .send({ url, headers, isGuarded, cutAt, receive: errand.receive })
        .finally(free);
      this.#heed(url.host, response, errand);
      return response;
    });
  }

  /** The status is 304 if `earlier` still holds. Secrets are out of all but the body. */
  async visit(errand: Errand, earlier: Head | undefined): Promise<Head & { body: Buffer }> {
    const unguarded = new Set<string>();
    const cookies = new Cookies();
    let { url } = errand;
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const shown = errand.hide(url.href);
      const conditions = earlier?.url === shown ? conditionsOf(earlier) : {};
      const response = await this.#hop(url, errand, { ...conditions, cookie: cookies.headerFor(url) });
      const { status, headers, location, body } = response;
      if (errand.isNamed(url.hostname)) unguarded.add(errand.hide(url.hostname));
      if (location === undefined) {
        const hidden = Object.entries(headers).map((header) => header.map(errand.hide));
        return { url: shown, status, headers: Object.fromEntries(hidden), unguarded: [...unguarded], body };
      }
      cookies.keep(url, response);
      url = nextHop(url, location);
    }
    throw new Miss('skipped for a bad redirect', `it has more than ${MAX_REDIRECTS} redirects`);
  }
}
