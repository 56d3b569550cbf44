// Cause and effect by rules: find each cue, and take the clauses on its two sides.

import { isVerb, LOWERS, RAISES, RULES, type Rule } from './cues.ts';
import { textOf, type Word } from './english.ts';
import { firstClause, holds, lastClause, lengthAt, phrases } from './phrases.ts';

type Direction = 'up' | 'down' | undefined;

export interface Relation {
  cause: string;
  cue: string;
  effect: string;
  negated: boolean;
  cause_direction: Direction;
  effect_direction: Direction;
}

const UP = phrases(`${RAISES}, rise, grow, double, soar, more, higher`);
const DOWN = phrases(`${LOWERS}, fall, drop, decline, shrink, halve, less, fewer, loss, lack, shortage`);
const NEGATION = phrases("not, n't, never, no, neither, nor, cannot, hardly");

function directionOf(words: Word[]): Direction {
  const [up, down] = [holds(words, UP), holds(words, DOWN)];
  if (up === down) return undefined;
  return up ? 'up' : 'down';
}

/** Whether the word at `at` joins two clauses, as the "and" of "it rained and the pit flooded" does. */
function joinsClauses(words: Word[], at: number): boolean {
  const next = firstClause(words.slice(at + 1));
  if (next.length < 2 || !words.slice(0, at).some(isVerb)) return false;
  if (words[at]?.lower === 'and') return next.slice(0, 4).some(isVerb);
  const hasSubject = /DET|PRON|PROPN|NOUN|ADJ|NUM/.test(next[0]?.tag ?? '') && !/^wh/.test(next[0]?.lower ?? '');
  return words[at]?.lower === ',' && hasSubject && next.some(isVerb);
}

/** The clause before a cue, without the "has not" or "which" that leads up to it. */
function clauseBefore(words: Word[]): Word[] {
  const leadsUp = ({ tag, lower }: Word) => /AUX|PART|ADV|PUNCT|CCONJ/.test(tag) || /^(which|that)$/.test(lower);
  const clause = lastClause(words.slice(0, words.findLastIndex((word) => !leadsUp(word)) + 1));
  return clause.slice(clause.findLastIndex((_, at) => joinsClauses(clause, at)) + 1);
}

/** Whether a cue that follows these words opens its clause, as in "On Monday, because it rained, the pit flooded". */
function opensClause(before: Word[]): boolean {
  const last = before.at(-1)?.lower ?? ':';
  return /^(:|;|but|that|said|“|")$/.test(last) || (last === ',' && before.length < 6 && !before.some(isVerb));
}

function relationAt(words: Word[], start: number, end: number, rule: Rule): Relation | undefined {
  const [before, cue] = [words.slice(0, start), words.slice(start, end)];
  const rest = words.slice(words[end]?.lower === ',' ? end + 1 : end);
  const after = firstClause(rest);
  const bothFollow = rule.cause === 'after' && opensClause(before);
  const other = bothFollow ? firstClause(rest.slice(after.length + 1)) : clauseBefore(before);
  const [cause, effect] = rule.cause === 'after' ? [after, other] : [other, after];
  if (!textOf(cause) || !textOf(effect)) return undefined;
  return {
    cause: textOf(cause),
    cue: textOf(cue),
    effect: textOf(effect),
    negated: holds([...before.slice(-2), ...after.slice(0, 1)], NEGATION),
    cause_direction: directionOf(cause),
    effect_direction: directionOf(cue) ?? directionOf(effect),
  };
}

/** Every relation of a sentence, the surest first. */
export function relationsIn(words: Word[]): Relation[] {
  const relations: Relation[] = [];
  // A word serves one cue, so "because of" is not also "because".
  const taken = new Set<Word>();
  for (const rule of RULES) {
    if (rule.weak && relations.length > 0) continue;
    for (const start of words.keys()) {
      const end = start + lengthAt(words, start, rule.cues);
      const cue = words.slice(start, end);
      if (end === start || cue.some((word) => taken.has(word))) continue;
      if (rule.when?.({ before: words.slice(0, start), cue, after: words.slice(end) }) === false) continue;
      for (const word of cue) taken.add(word);
      const relation = relationAt(words, start, end, rule);
      if (relation) relations.push(relation);
    }
  }
  return relations;
}
