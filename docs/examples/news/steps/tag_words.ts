// Gives each sentence's lemmas and entities, so that a program that reads the index need not work them out.

import type { Ingestor } from 'chunkpipe';
import { entitiesOf, lemmasOf } from './language/english.ts';

export default {
  requires: ['url', 'sentence'],
  returns: ['url', 'lemmas', 'entities'],
  ext: '.jsonl',
  async *ingest(rows) {
    for await (const { url, sentence } of rows) {
      yield { url, lemmas: lemmasOf(String(sentence)), entities: entitiesOf(String(sentence)) };
    }
  },
} satisfies Ingestor;
