// A row for each sentence of each article. Its `url` ends in its number, and the later steps are joined by that.

import type { Ingestor } from 'chunkpipe';
import { sentencesOf } from './language/english.ts';

const NEIGHBOURS = 2;

export default {
  requires: ['url', 'term', 'terms', 'title', 'byline', 'dateline', 'date', 'article_text'],
  returns: [
    'url',
    'article',
    'term',
    'terms',
    'title',
    'byline',
    'dateline',
    'date',
    'number',
    'sentence',
    'text',
    'previous',
    'context',
  ],
  ext: '.jsonl',
  async *ingest(pages) {
    for await (const { url, term, terms, title, byline, dateline, date, article_text } of pages) {
      const sentences = sentencesOf(String(article_text));
      for (const [at, sentence] of sentences.entries()) {
        yield {
          url: `${url}#${at + 1}`,
          article: url,
          term,
          terms,
          title,
          byline,
          dateline,
          date,
          number: at + 1,
          sentence,
          text: sentence, // the key that processors such as `embedding` read
          previous: sentences[at - 1] ?? '',
          context: sentences.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS + 1).join(' '),
        };
      }
    }
  },
} satisfies Ingestor;
