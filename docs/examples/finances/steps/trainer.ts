// A model is a list of clues: pieces of a payee's name, each of which votes for a category.

import type { Ingestor } from 'chunkpipe';

export function trainer(cluesOf: (word: string) => string[]): Ingestor {
  return {
    requires: ['payee', 'category'],
    ext: '.jsonl',
    async *ingest(examples) {
      for await (const { payee, category } of examples) {
        for (const clue of String(payee).toLowerCase().split(' ').flatMap(cluesOf)) yield { clue, category };
      }
    },
  };
}
