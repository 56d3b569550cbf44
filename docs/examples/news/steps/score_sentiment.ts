// Scores each sentence from -1 to 1, by rated words, negation and degree.

import type { Ingestor } from 'chunkpipe';
import { wordsOf } from './language/english.ts';
import { sentimentOf } from './language/sentiment.ts';

export default {
  requires: ['url', 'sentence'],
  returns: ['url', 'sentiment'],
  ext: '.jsonl',
  async *ingest(rows) {
    for await (const { url, sentence } of rows) yield { url, sentiment: sentimentOf(wordsOf(String(sentence))) };
  },
} satisfies Ingestor;
