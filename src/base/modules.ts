// The four kinds of module that a project can bring. These types are the package's promise to them.

/** One record in a chunk. The keys named here have these types wherever a built-in provides them. */
export interface Page {
  url: string;
  title: string;
  body_html: string;
  text: string;
  links: string[];
  canonical_url: string;
  [key: string]: unknown;
}

/** What stands under `with` in the pipeline file. */
export type Options = Readonly<Record<string, unknown>>;

export interface Chunk<Args extends unknown[] = unknown[]> {
  name: string;
  /** Any text that changes whenever the chunk's pages do. */
  cachekey: string;
  /** Handed back to `source()`; by default, the name. Plain data only. */
  source_args?: Args;
  /** The clump that an index should keep this chunk in. */
  clump?: string;
  /** Its rough size, which an index uses to fill clumps. */
  bytes?: number;
}

export interface Datasource<Args extends unknown[] = string[]> {
  returns: readonly string[];
  chunks(context: { options: Options }): Promise<readonly Chunk<Args>[]> | readonly Chunk<Args>[];
  source(...args: Args): AsyncIterable<Partial<Page>> | Iterable<Partial<Page>>;
  /** Maps the other spellings of this source's URLs to the canonical one. Pure; `undefined` leaves a URL alone. */
  rewrite?(url: string): string | undefined;
}

export interface ProcessorContext {
  /** Its `with` under `processors` in the pipeline file. */
  options: Options;
}

interface ProcessorTraits {
  requires: readonly string[];
  /** Remembers its answers by its code, its options and the values in `requires`. It is handed no other keys. */
  memo?: boolean;
  /** How many calls may be in flight, over the whole build on this machine. */
  concurrency?: number;
}

export interface PageProcessor<Context = ProcessorContext> extends ProcessorTraits {
  run(page: Page, context: Context): void | Promise<void>;
}

export interface BatchProcessor<Context = ProcessorContext> extends ProcessorTraits {
  /** The most pages in one call. */
  batch: number;
  runBatch(pages: Page[], context: Context): void | Promise<void>;
}

/** It has `run`, or else `batch` and `runBatch`. One interface for both, so that a class can implement it. */
export interface Processor extends ProcessorTraits {
  run?(page: Page, context: ProcessorContext): void | Promise<void>;
  batch?: number;
  runBatch?(pages: Page[], context: ProcessorContext): void | Promise<void>;
}

export interface Job {
  /** The chunk's file or folder. Empty in a whole step, and for a chunk of a module source. */
  input: string;
  /** Where to write: a draft that becomes the checkpoint if the job succeeds. */
  output: string;
  source: string;
  chunk: string;
  /** For each of `needs` and `join`: one path, or the sorted paths of a source or chunked step under `needs`. */
  needs: Readonly<Record<string, string | string[]>>;
  options: Options;
  signal: AbortSignal;
  log(...values: unknown[]): void;
  /** Shows a warning in the build, once however many jobs give it. */
  warn(message: string): void;
}

export interface Ingestor {
  requires: readonly string[];
  returns?: readonly string[];
  ext?: string;
  /** Yields the checkpoint's text or rows, or else writes `job.output` itself. */
  ingest(pages: AsyncIterable<Page>, job: Job): AsyncIterable<string | object> | Promise<void>;
}

export interface Task {
  returns?: readonly string[];
  ext?: string;
  run(job: Job): void | Promise<void>;
}
