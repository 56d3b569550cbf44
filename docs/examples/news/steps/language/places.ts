// Finds the places that the sentences of an article name.

import { isPlainWord, textOf, type Word } from './english.ts';
import { type Gazetteer, keyOf, type Meaning, type Place } from './gazetteer.ts';
import * as lists from './place-words.ts';

/** A name in the gazetteer, with the words on each side. It may yet be a person or a plain word. */
interface Mention {
  name: string;
  before: Word[];
  after: Word[];
  meanings: Meaning[];
  likeliest: Place;
}

const LONGEST_NAME = 7;
const WELL_KNOWN_POPULATION = 300_000;
/** From here on, even a former name is well known, as Bangalore is. */
const GREAT_CITY_POPULATION = 2_000_000;
const SAME_COUNTRY_WEIGHT = 10;
const GRAMMAR_TAGS = ['ADP', 'DET', 'CCONJ', 'SCONJ', 'PRON', 'AUX', 'ADV'];

const isIn = (list: string[], word?: Word) => list.includes(word?.lower.replace(/\.$/, '') ?? '');
const isCapitalised = (word?: Word) => /^\s*\p{Lu}/u.test(word?.written ?? '');
const isInCapitals = (text = '') => /\p{Lu}{2}/u.test(text) && !/\p{Ll}/u.test(text);
const follows = ({ before }: Mention, cues: string[]) => {
  const last = before.slice(-3).map(({ lower }) => lower);
  return cues.some((cue) => new RegExp(`(^| )${cue}( the| ${lists.DIRECTIONS.join('| ')})?$`).test(last.join(' ')));
};

/** The longest names, from left to right. */
function mentionsIn(words: Word[], gazetteer: Gazetteer): Mention[] {
  const mentions: Mention[] = [];
  for (let start = 0; start < words.length; start++) {
    if (!isCapitalised(words[start])) continue;
    for (let end = Math.min(start + LONGEST_NAME, words.length); end > start; end--) {
      if (!/\p{Lu}/u.test(words[end - 1]?.written ?? '')) continue;
      const name = textOf(words.slice(start, end));
      const meanings = gazetteer(name);
      if (!meanings[0]) continue;
      const [before, after] = [words.slice(0, start), words.slice(end)];
      mentions.push({ name, before, after, meanings, likeliest: meanings[0].place });
      start = end - 1;
      break;
    }
  }
  return mentions;
}

/** "LAGOS (Reuters) —", "Accra, May 3 -" */
function isDateline({ name, before, after }: Mention): boolean {
  if (isInCapitals(name)) return /^[:(,/–—-]/.test(after[0]?.lower ?? '') && before.at(-1)?.lower !== '(';
  return before.length === 0 && after[0]?.lower === ',' && isIn(lists.DATES, after[1]);
}

/** "Paris Hilton", "Michael Jordan", "New York Times" and "Bank of America", but not "In Paris Monday". */
function isPartOfName(mention: Mention): boolean {
  const { before, after, name, likeliest } = mention;
  const [previous, next] = [before.at(-1), after[0]];
  if (isDateline(mention)) return false;
  if (previous?.lower === 'of' && isCapitalised(before.at(-2)) && isIn(lists.ORGANISATIONS, before.at(-2))) return true;
  const isName = (word: Word | undefined, but: string[]) =>
    isCapitalised(word) && !isIn([...lists.DATES, ...but], word) && !GRAMMAR_TAGS.includes(word?.tag ?? '');
  const opensSentence = before.length === 1 && previous?.tag !== 'PROPN' && !isIn(lists.TITLES, previous);
  const directions = name === 'America' ? [] : lists.DIRECTIONS;
  if (!opensSentence && isName(previous, directions)) return true;
  // "U.S. Senate" still speaks of the country.
  if (likeliest.origin === 'countries' && isInCapitals(name)) return false;
  return isName(next, [...lists.TITLES, ...lists.LATER_CUES]);
}

/** Whether the words around a name show that it is a place. */
function hasCue(mention: Mention): boolean {
  if (isDateline(mention) || isIn(lists.LATER_CUES, mention.after[0])) return true;
  return follows(mention, lists.PLACE_CUES) && mention.after[0]?.lower !== "'s";
}

/** Whether a name is a place without the help of the article's other places. */
function standsAlone(mention: Mention, surnames: Set<string>): boolean {
  const { name, before, after, likeliest } = mention;
  const { origin, population, isCapital } = likeliest;
  if (surnames.has(name) && !hasCue(mention)) return false;
  if (origin === 'countries') return true;
  const isWellKnown = isCapital || population >= (origin === 'own' ? 1 : WELL_KNOWN_POPULATION);
  if (isPlainWord(name)) {
    // "God" is not Göd, and "Western countries" are not in the Western Region.
    const isSpeltSo = likeliest.name.toLowerCase() === name.toLowerCase() || origin === 'own';
    if (!isSpeltSo) return false;
    if (!isWellKnown && origin === 'towns') return isDateline(mention) && after[0]?.lower === '(';
    if (isWellKnown && before.length > 0 && before.at(-1)?.tag !== 'PUNCT' && after[0]?.tag !== 'NOUN') return true;
    return hasCue(mention) && before.at(-1)?.lower !== 'the' && after[0]?.tag !== 'NOUN';
  }
  if (hasCue(mention)) return true;
  const speaks = lists.SPEECH.includes(after[0]?.lemma ?? '') || before.at(-1)?.lower === 'said';
  const isKnownName =
    keyOf(name) === keyOf(likeliest.name) || name.includes(' ') || population >= GREAT_CITY_POPULATION;
  return isWellKnown && (isKnownName || origin === 'own') && (isCapital || !speaks);
}

/** The most people, with a bonus for a country that `others` are in. Of equals, the nearest to one of them. */
function choose({ meanings, likeliest }: Mention, others: Place[]): Place {
  const ranked = meanings.map(({ place, weight }) => ({
    place,
    weight: weight * (others.some(({ country }) => country === place.country) ? SAME_COUNTRY_WEIGHT : 1),
    distance: Math.min(360, ...others.map(({ lat, lon }) => Math.hypot(lat - place.lat, lon - place.lon))),
  }));
  return ranked.sort((a, b) => b.weight - a.weight || a.distance - b.distance)[0]?.place ?? likeliest;
}

/** The places of each sentence. A name means one place all through the article. */
export function placesIn(sentences: Word[][], gazetteer: Gazetteer): Place[][] {
  const bySentence = sentences.map((words) => mentionsIn(words, gazetteer));
  const all = bySentence.flat();
  // After "Michael Jordan", "Jordan" is he.
  const isSurname = (it: Mention) => it.before.at(-1)?.tag === 'PROPN' && !isCapitalised(it.after[0]);
  const surnames = new Set(all.filter((it) => isPartOfName(it) && isSurname(it)).map(({ name }) => name));
  const whole = all.filter((mention) => !isPartOfName(mention));
  for (const { name } of whole.filter(hasCue)) surnames.delete(name);
  const sure = new Set(whole.filter((mention) => standsAlone(mention, surnames)));
  const anchors = new Map([...sure].map(({ name, likeliest }) => [keyOf(name), likeliest]));

  const places = new Map<Mention, Place>();
  for (const mention of whole) {
    const key = keyOf(mention.name);
    const others = [...anchors].filter(([other]) => other !== key).map(([, place]) => place);
    const place = choose(mention, others);
    const isLocal = place.origin === 'own' || others.some(({ country }) => country === place.country);
    const isSupported = anchors.has(key) || (isLocal && follows(mention, lists.WEAK_CUES));
    if (sure.has(mention) || (isSupported && !isPlainWord(mention.name) && !surnames.has(mention.name))) {
      places.set(mention, place);
    }
  }
  return bySentence.map((mentions) => [...new Set(mentions.flatMap((mention) => places.get(mention) ?? []))]);
}
