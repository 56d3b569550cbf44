// What a step can ask of the fetcher, and what it gets back.

export interface Target {
  /** In the user's own URL, `${NAME}` is filled from the step's secrets. One that is filled already is hidden too. */
  url: string;
  isOwn: boolean;
  /**
   * A call to a service, not a visit to a site. robots.txt has no say, and a 4xx reply is the caller's to judge:
   * it is neither stored nor counted, and a 429 is tried again only if it has a short `Retry-After`.
   */
  isApi?: boolean;
  /** Its body is streamed to `RawFiles`, where the reply's `digest` finds it. The reply's `body` is not for it. */
  isFile?: boolean;
}

/** No secret is in any part of it: `${NAME}` stands in its place. */
export interface Reply {
  /** Whether the status is 2xx. Any other has been counted. */
  ok: boolean;
  status: number;
  /** After redirects. */
  url: string;
  /** By their names in lower case. */
  headers: Readonly<Record<string, string>>;
  digest: string;
  /** Without its `Content-Encoding`. It can be had until the fetcher closes. */
  body(): Buffer;
}

export interface Fetcher {
  /** From the raw store, or else politely from the web. `undefined` if it was refused or failed, which has been counted. */
  get(target: Target): Promise<Reply | undefined>;
  /** The same for many, several at a time, in their order. */
  getAll<One extends Target>(targets: AsyncIterable<One> | Iterable<One>): AsyncIterable<[One, Reply | undefined]>;
  /** Whether `get` would answer from the store, with no request. */
  has(target: Target): boolean;
}
