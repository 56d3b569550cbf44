// A row for each cause and effect that a sentence states, numbered from the surest.

import type { Ingestor } from 'chunkpipe';
import { relationsIn } from './language/causes.ts';
import { wordsOf } from './language/english.ts';

export default {
  requires: ['url', 'sentence'],
  returns: ['url', 'relation', 'cause', 'cue', 'effect', 'negated', 'cause_direction', 'effect_direction'],
  ext: '.jsonl',
  async *ingest(rows) {
    for await (const { url, sentence } of rows) {
      yield* relationsIn(wordsOf(String(sentence))).map((found, at) => ({ url, relation: at + 1, ...found }));
    }
  },
} satisfies Ingestor;
