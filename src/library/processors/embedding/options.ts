// What `with` takes for `embedding`: a server and its model, or a folder that holds one.

import { posix } from 'node:path';
import * as z from 'zod/mini';
import { duration, scalar, wholeNumber } from '../../../base/schemas.ts';

export const API_KEY = 'EMBEDDING_API_KEY';
export const MODEL_FILES = ['model.onnx', 'tokenizer.json'] as const;

export const USAGE =
  'under `processors`, write embedding: { with: { url: "http://127.0.0.1:11434/v1", model: all-minilm } } for a server, ' +
  'or embedding: { with: { folder: models/minilm } } for a model on disk';

const name = scalar('a name', (text) => text || undefined);

export const embeddingOptions = z
  .strictObject({
    url: z.optional(
      scalar('an address such as http://127.0.0.1:11434/v1', (text) =>
        /^(https?:\/\/[^/]|\$\{)/.test(text) ? text : undefined,
      ),
    ),
    model: z.optional(name),
    dimensions: z.optional(wholeNumber(1)),
    folder: z.optional(name),
    max_tokens: z.optional(wholeNumber(8)),
    batch: z.optional(wholeNumber(1)),
    concurrency: z.optional(wholeNumber(1)),
    retries: z._default(wholeNumber(0), 4),
    timeout: z._default(duration.check(z.refine((ms) => ms > 0, 'expected a duration above 0')), 120_000),
  })
  .check(
    z.refine(
      ({ url, model, dimensions, folder, max_tokens }) =>
        folder ? !(url || model || dimensions) : url && model && !max_tokens,
      USAGE,
    ),
  );

export type EmbeddingOptions = z.output<typeof embeddingOptions>;

export function modelFilesOf({ folder }: Pick<EmbeddingOptions, 'folder'>): string[] {
  return folder === undefined ? [] : MODEL_FILES.map((file) => posix.join(folder, file));
}
