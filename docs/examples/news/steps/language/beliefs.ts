// Rules for sentences that say what someone believes, or what they like, want or fear.

import { isPlainWord, textOf, type Word } from './english.ts';
import { holds, lastClause, lengthAt, phrases } from './phrases.ts';

/** These report a view whatever their part of speech. */
const VIEWS =
  phrases(`believe, belief that, perceive, perception that, prefer, preferred, appreciate, popular, unpopular,
  eager, enthusiastic, enthusiasm, grateful, reluctant, reluctance, unwilling, sceptical, skeptical, optimistic,
  pessimistic, hopeful, dissatisfied, distrust, mistrust, dislike, resent, fear of, stigma, of the view, of the opinion,
  see as, view as, regard as, value by`);
/** These do so only as verbs. */
const VERBS =
  phrases(`think, feel, fear, hope, doubt, expect, consider, insist, worry, trust, want, wish, like, recognize,
  recognise, deem, complain, aspire, blame, admire, oppose, disapprove, favour, favor, suspect that, assume that, find it`);
/** These do so after a form of "be". */
const ADJECTIVES = phrases(`convinced, confident, sure, afraid, worried, interested, willing, keen, pleased, satisfied,
  unhappy, angry, frustrated,
  concerned about, concerned that`);
/** After these, a view is only advised or supposed: "donors should consider", "if they believe". */
const SUPPOSES = phrases('should, must, shall, can, could, may, might, if, whether, when, how, you, who, those');
/** The same words in other senses. */
const OTHER_SENSES = phrases(`think tank, think about, thinking, considering, consider in, consider for, consider how,
  consider the, consider whether, popular vote, as oppose, like to thank`);
const WRITER = phrases('i, we');
const QUOTES = phrases('", “, ”, say, tell');
/** More words than this are a list or a table that was run together. */
const LONGEST = 60;
const BE = phrases('be');
const POINTS_BACK = phrases('they, them, their, this, these');

const isNoun = ({ tag }: Word) => tag === 'NOUN' || tag === 'PROPN';

/** The first plural noun, with the words that describe it: "Cocoa farmers". */
function firstPlural(words: Word[]): Word[] {
  const end = words.findIndex(
    (word) => isNoun(word) && /[^su]s$|^people$|men$/.test(word.lower) && isPlainWord(word.lower),
  );
  const start = words.findLastIndex((word, at) => at < end && !isNoun(word) && word.tag !== 'ADJ');
  return words.slice(start + 1, end + 1);
}

function isCue(words: Word[], at: number): boolean {
  const is = (list: string[][]) => lengthAt(words, at, list) > 0;
  const before = words.slice(Math.max(0, at - 3), at);
  if (is(OTHER_SENSES) || holds(before, SUPPOSES)) return false;
  // The writer's own view is not a report of anyone's.
  if (holds(before, WRITER) && !holds(words, QUOTES)) return false;
  // "A trusted source" and "the perceived cost" only describe a thing.
  const describes = /ed$/.test(words[at]?.lower ?? '') && words[at + 1]?.tag === 'NOUN' && !holds(before, BE);
  if (describes && !before.slice(-1).some((word) => isNoun(word) || word.tag === 'PRON')) return false;
  if (is(VIEWS)) return words[at]?.tag !== 'PROPN';
  if (is(ADJECTIVES)) return holds(before, BE);
  return is(VERBS) && words[at]?.tag === 'VERB' && before.at(-1)?.lower !== 'to';
}

/** Who holds the belief in a sentence, if it has one, and whether it leans on the sentence before. */
export function beliefIn(words: Word[], previous: Word[]): { believer: string; pointsBack: boolean } | undefined {
  const at = words.findIndex((_, at) => isCue(words, at));
  if (at < 0 || words.at(-1)?.lower === '?' || words.length > LONGEST) return undefined;
  const clause = lastClause(words.slice(0, at));
  const subject = clause.slice(0, clause.findLastIndex((word) => isNoun(word) || word.tag === 'PRON') + 1);
  const referent = subject.at(-1)?.lower === 'they' ? textOf(firstPlural(previous)) : '';
  // "Prices are expected to rise" does not say by whom.
  const cue = words[at] as Word;
  const isPassive = holds(clause.slice(subject.length), BE) && /(ed|thought|seen|felt)$/.test(cue.lower);
  // Nor does "the crop is popular", or a noun such as "stigma".
  const hasBeliever = lengthAt(words, at, ADJECTIVES) > 0 || !(isPassive || isNoun(cue) || /popular/.test(cue.lower));
  return { believer: hasBeliever ? referent || textOf(subject) : '', pointsBack: holds(words, POINTS_BACK) };
}
