// Text on its way into FTS5 and back. Three control characters are ours (two mark matches); any in a page become spaces.

import { wordsOf } from '../model/words.ts';

/** Marks (M*) belong to their word, or Hindi and Thai would fall apart at every vowel. */
export const TOKENIZE = `tokenize = "unicode61 remove_diacritics 2 categories 'L* N* M* Co'"`;

/** Ends a word and is never shown. */
const WORD_BREAK = '\x03';

// SQLite ends a string at NUL. Its tokenizer takes a run of Chinese or Japanese for one word, and emoji for letters.
const SPECIAL = new RegExp(
  `[\0-${WORD_BREAK}\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff]|\ufe0f|[\ud83c-\ud83e][\udc00-\udfff]`,
  'g',
);

export function toStored(text: string): string {
  return text.replace(SPECIAL, (found) => (found <= WORD_BREAK ? ' ' : WORD_BREAK + found + WORD_BREAK));
}

export function fromStored(text: string): string {
  return text.replaceAll(WORD_BREAK, '');
}

/** Each word of a query as an FTS5 string, in which nothing is syntax. The parts of `pg_dump` must stand together. */
export function toPhrases(query: string): string[] {
  return wordsOf(query).map((word) => `"${toStored(word)}"`);
}
