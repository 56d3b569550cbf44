// The words of a query. Nothing in it is syntax.

import { UsageError } from '../../base/errors.ts';

const MOST_WORDS = 256;

export function wordsOf(query: string): string[] {
  const words = new Set(query.match(/[\p{L}\p{N}\p{Co}][\p{L}\p{N}\p{Co}\p{M}_.'’-]*/gu));
  if (words.size > MOST_WORDS) throw new UsageError(`the query has over ${MOST_WORDS} words`, 'search for fewer');
  return [...words];
}
