// Embeds a query as the pages were embedded: by giving the page `{ text }` to the processor of the index's `vector`.

import type { Pipeline, Step } from '../../config/pipeline.ts';
import type { Project } from '../project.ts';

export interface Embedder {
  embed(text: string): Promise<unknown>;
  close(): Promise<void>;
}

/** What a published index needs to embed a query: the manifest's `embedding`, and files, with their names in the folder. */
export interface PublishedEmbedding {
  settings: unknown;
  files: { from: string; name: string }[];
}

/** `undefined` if the index has no `vector`, or no processor adds that key. */
export function embedderOf(_project: Project, _pipeline: Pipeline, _step: Step): Embedder | undefined {
  return undefined;
}

export function embeddingToPublish(_pipeline: Pipeline, _step: Step): PublishedEmbedding {
  return { settings: undefined, files: [] };
}

export function publishedEmbedder(_folder: string, _settings: unknown): Embedder | undefined {
  return undefined;
}
