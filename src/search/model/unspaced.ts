// Words of the scripts that put no space after each: Chinese, Japanese, Thai, Lao, Khmer, Burmese, and Korean with its particles.

import { stopWordsOf } from './language.ts';

/** The body of a class, for expressions without the `u` flag too. */
export const UNSPACED = '\\u0e00-\\u0eff\\u1000-\\u109f\\u1780-\\u17ff\\u3040-\\u30ff\\u3400-\\u9fff\\uf900-\\ufaff';

const HAS_UNSPACED = new RegExp(`[${UNSPACED}\\uff66-\\uff9f\\u{20000}-\\u{3ffff}]`, 'u');
const KOREAN = /^(\p{sc=Hangul}{2,}?)(?:에서는|에게|에서|으로|부터|까지|[은는이가을를의에로와과도만])?$/u;

export function isUnspaced(text: string): boolean {
  return HAS_UNSPACED.test(text);
}

let segmenter: Intl.Segmenter | undefined;

export function cutRun(run: string): string[] {
  segmenter ??= new Intl.Segmenter('und', { granularity: 'word' });
  return [...segmenter.segment(run.normalize('NFKC'))].flatMap(({ segment, isWordLike }) =>
    isWordLike ? segment : [],
  );
}

/** Words such as 如何 and の, which a question has and its answer need not. */
export async function unspacedStopWords(): Promise<Set<string>> {
  return new Set((await Promise.all(['mandarin', 'japanese'].map(stopWordsOf))).flat());
}

/** A Korean word without its particle. A page may have another particle there, so it is searched as a prefix. */
export function koreanStemOf(word: string): string | undefined {
  return KOREAN.exec(word.normalize('NFC'))?.[1];
}
