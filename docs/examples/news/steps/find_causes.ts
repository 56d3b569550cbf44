// Marks the sentences that state a cause and its effect.

import type { Ingestor } from 'chunkpipe';
import { relationsIn } from './language/causes.ts';
import { wordsOf } from './language/english.ts';

export default {
  requires: ['url', 'sentence'],
  returns: ['url', 'causal', 'cause', 'cue', 'effect', 'negated', 'cause_direction', 'effect_direction'],
  ext: '.jsonl',
  async *ingest(rows) {
    for await (const { url, sentence } of rows) {
      const [relation] = relationsIn(wordsOf(String(sentence)));
      yield { url, causal: relation !== undefined, ...relation };
    }
  },
} satisfies Ingestor;
