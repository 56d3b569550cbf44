// Sentences, words and entities, by winkNLP's small English model. No other file knows the library.

import model from 'wink-eng-lite-web-model';
import winkNLP, { type ItemEntity, type ItemToken } from 'wink-nlp';
import { endsBetween } from './abbreviations.ts';

export interface Word {
  /** As written, with the space before it. */
  written: string;
  lower: string;
  lemma: string;
  /** Its part of speech, as Universal Dependencies names them: NOUN, VERB, ADP and so on. */
  tag: string;
}

const nlp = winkNLP(model, ['sbd', 'negation', 'sentiment', 'ner', 'pos']);
const { its } = nlp;

/** Cuts where the model does, unless the rules for abbreviations know better. */
function splitLine(line: string): string[] {
  const modelEnds = new Set<number>();
  let offset = 0;
  for (const sentence of nlp.readDoc(line).sentences().out()) {
    offset += sentence.replaceAll(' ', '').length;
    modelEnds.add(offset);
  }
  const sentences: string[][] = [[]];
  const runs = line.split(' ');
  offset = 0;
  for (const [at, run] of runs.entries()) {
    sentences.at(-1)?.push(run);
    offset += run.length;
    if (endsBetween(run, runs[at + 1] ?? '') ?? modelEnds.has(offset)) sentences.push([]);
  }
  return sentences.map((sentence) => sentence.join(' '));
}

/** A line break always ends a sentence, since headings and captions have no full stop. */
export function sentencesOf(text: string): string[] {
  return text
    .split('\n')
    .flatMap((line) => splitLine(line.replace(/\s+/g, ' ').trim()))
    .filter((sentence) => /\p{L}/u.test(sentence));
}

export function wordsOf(sentence: string): Word[] {
  const words: Word[] = [];
  nlp
    .readDoc(sentence)
    .tokens()
    .each((token: ItemToken) => {
      const text = token.out();
      words.push({
        written: token.out(its.precedingSpaces) + text,
        lower: text.toLowerCase().replaceAll('’', "'"),
        // @ts-expect-error: winkNLP declares its.lemma with the wrong parameters.
        lemma: String(token.out(its.lemma)).toLowerCase(),
        tag: token.out(its.pos),
      });
    });
  return words;
}

/** A run of words as it was written, without punctuation at its ends. */
export function textOf(words: Word[]): string {
  const text = words.map(({ written }) => written).join('');
  return text.replace(/^[\s,;:“”"–—]+|[\s,;:“”"–—.!?]+$/g, '');
}

/** The model takes "Farmers" at the start of a sentence for a name. This reads such a word again, in lower case. */
function withPlainStart(words: Word[]): Word[] {
  const first = words.findIndex(({ tag }) => tag !== 'PUNCT');
  const next = words[words[first + 1]?.lower === 'of' ? first + 2 : first + 1];
  if (next?.tag === 'PROPN') return words;
  return words.map((word, at) => {
    const isMistaken = at === first && word.tag === 'PROPN' && isPlainWord(word.lower);
    return isMistaken ? { ...word, ...wordsOf(word.lower)[0], written: word.written } : word;
  });
}

/** The lemmas of the words and numbers, without punctuation. */
export function lemmasOf(sentence: string): string[] {
  return withPlainStart(wordsOf(sentence))
    .map(({ lemma }) => lemma)
    .filter((lemma) => /[\p{L}\p{N}]/u.test(lemma));
}

/** The names, dates, amounts and so on, in order. The model finds no names, so a run of proper nouns counts as one. */
export function entitiesOf(sentence: string): string[] {
  const words = withPlainStart(wordsOf(sentence));
  const ends = new Map<number, number>();
  nlp
    .readDoc(sentence)
    .entities()
    .each((entity: ItemEntity) => {
      const [first, last] = entity.out(its.span) as unknown as [number, number];
      ends.set(first, last + 1);
    });
  const isName = (at: number) => words[at]?.tag === 'PROPN' && !ends.has(at);
  const joinsNames = (at: number) => ['of', '&', '-'].includes(words[at]?.lower ?? '') && isName(at + 1);
  const entities: string[] = [];
  for (let start = 0, end = 0; start < words.length; start = end) {
    end = ends.get(start) ?? start + 1;
    if (isName(start)) while (isName(end) || joinsNames(end)) end++;
    if (isName(start) || ends.has(start))
      entities.push(
        words
          .slice(start, end)
          .map(({ written }) => written)
          .join('')
          .trim(),
      );
  }
  return entities;
}

/** How good or bad the model rates a word, from -1 to 1. */
export function valenceOf(word: string): number {
  return Number(nlp.readDoc(word).out(its.sentiment));
}

/** Whether a name is also a plain word, as "Hope" and "Western" are. */
export function isPlainWord(name: string): boolean {
  const [word, ...others] = wordsOf(name.toLowerCase());
  return others.length === 0 && word?.tag !== 'PROPN' && !nlp.readDoc('').isOOV(name.toLowerCase());
}
