// Spreads one chunk's pages over idle cores, and hands them on in their first order.

import { setImmediate } from 'node:timers/promises';
import type { MessagePort } from 'node:worker_threads';
import type { Page } from '../../base/modules.ts';
import type { Reading } from '../job.ts';
import { isPortable, type Process, type Processed, prepareStage, type Stage } from './process-pages.ts';

const BATCH_PAGES = 64;
const BATCH_CHARACTERS = 256_000;
/** Batches that an assistant holds at once: enough that it stays busy while we are. */
const PER_ASSISTANT = 3;
/** A job asks for help at this interval. A shorter job is over before a thread could start. */
const ASK_MS = 30;

interface Batch {
  pages: Page[];
  /** `undefined` while it is with an assistant; `null` if it came back undone. */
  results: Processed[] | null | undefined;
}

interface Assistant {
  port: MessagePort;
  holds: Batch[];
}

/** The assistant's side: processes batches until the port closes, or its core is wanted back. */
export function assist(reading: Reading, port: MessagePort, recalled: AbortSignal): Promise<undefined> {
  let prepared: { name: string; process: Process } | undefined;
  let turn = Promise.resolve();
  return new Promise((resolve, reject) => {
    const answer = async ({ stage, pages }: { stage: Stage; pages: Page[] }): Promise<void> => {
      const name = JSON.stringify(stage);
      if (prepared?.name !== name) prepared = { name, process: await prepareStage(reading, stage) };
      const results: Processed[] = [];
      for (const page of pages) results.push(await prepared.process(page));
      port.postMessage(isPortable(results) ? results : null);
    };
    port.on('message', (message) => {
      turn = turn.then(() => answer(message)).catch(reject);
    });
    port.on('close', () => turn.then(() => resolve(undefined)));
    recalled.addEventListener('abort', () => turn.then(() => port.close()));
    port.postMessage('ready');
  });
}

export function charactersIn(page: Page): number {
  let characters = 0;
  for (const key in page) characters += typeof page[key] === 'string' ? page[key].length : 0;
  return characters;
}

/** The job's side. */
export class Assistants {
  readonly #ask: () => void;
  readonly #ports = new Set<MessagePort>();
  readonly #ready = new Set<Assistant>();
  #askedAt = performance.now();
  #isDismissed = false;
  #wake: (() => void) | undefined;

  constructor(ask: () => void) {
    this.#ask = ask;
  }

  add(port: MessagePort): void {
    if (this.#isDismissed) {
      port.close();
      return;
    }
    const assistant: Assistant = { port, holds: [] };
    this.#ports.add(port);
    port.on('message', (message: 'ready' | Processed[] | null) => {
      if (message === 'ready') this.#ready.add(assistant);
      else if (message === null) this.dismiss();
      else (assistant.holds.shift() as Batch).results = message;
      this.#wake?.();
    });
    port.on('close', () => {
      this.#ports.delete(port);
      this.#ready.delete(assistant);
      for (const batch of assistant.holds.splice(0)) batch.results = null;
      this.#wake?.();
    });
  }

  /** From here on the job does all its own work. */
  dismiss(): void {
    this.#isDismissed = true;
    this.#ready.clear();
    for (const port of this.#ports) {
      port.removeAllListeners('message');
      port.close();
    }
  }

  async #lookForHelp(): Promise<void> {
    if (this.#isDismissed) return;
    const isTime = performance.now() - this.#askedAt > ASK_MS;
    if (isTime) {
      this.#askedAt = performance.now();
      this.#ask();
    }
    // Messages arrive only while the event loop turns, and page work alone never lets it.
    if (isTime || this.#ports.size > this.#ready.size) await setImmediate();
  }

  #handOver(stage: Stage, pages: Page[]): Batch | undefined {
    const assistant = [...this.#ready].find(({ holds }) => holds.length < PER_ASSISTANT);
    if (!assistant) return undefined;
    if (!isPortable(pages)) {
      this.dismiss();
      return undefined;
    }
    const batch: Batch = { pages, results: undefined };
    assistant.holds.push(batch);
    assistant.port.postMessage({ stage, pages });
    return batch;
  }

  async *process(pages: AsyncIterable<Page>, stage: Stage, process: Process): AsyncIterable<[Page, Processed]> {
    const queue: Batch[] = [];
    const processHere = async (batch: Page[]): Promise<Processed[]> => {
      const results: Processed[] = [];
      for (const page of batch) results.push(await process(page));
      return results;
    };
    const woken = (): Promise<void> => new Promise((resolve) => (this.#wake = resolve));
    /** Yields what is done at the head of the queue, and waits for more until at most `most` batches are left. */
    async function* drain(most: number): AsyncIterable<[Page, Processed]> {
      for (let head = queue[0]; head && (head.results !== undefined || queue.length > most); head = queue[0]) {
        while (head.results === undefined) await woken();
        const results = head.results ?? (await processHere(head.pages));
        queue.shift();
        for (const [at, page] of head.pages.entries()) yield [page, results[at] as Processed];
      }
    }

    let batch: Page[] = [];
    let characters = 0;
    for await (const page of pages) {
      await this.#lookForHelp();
      if (this.#ready.size === 0 && queue.length === 0 && batch.length === 0) {
        yield [page, await process(page)];
        continue;
      }
      batch.push(page);
      characters += charactersIn(page);
      if (batch.length < BATCH_PAGES && characters < BATCH_CHARACTERS) continue;
      await setImmediate();
      queue.push(this.#handOver(stage, batch) ?? { pages: batch, results: await processHere(batch) });
      [batch, characters] = [[], 0];
      yield* drain(this.#ready.size * (PER_ASSISTANT + 3));
    }
    queue.push({ pages: batch, results: await processHere(batch) });
    yield* drain(0);
  }
}
