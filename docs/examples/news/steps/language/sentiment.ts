// How positive or negative a sentence is: the sum of its words' valences, changed by negation and degree.

// @ts-expect-error: the package has no types.
import vader from 'vader-sentiment';
import { valenceOf, type Word } from './english.ts';
import { holds, phrases } from './phrases.ts';

const list = (words: string) => new Set(words.trim().split(/\s+/));

/** Both word lists come from social media and reviews. These words of the news are missing there, or mean less here. */
const GOOD = list(`
  abundant accountable affordable breakthrough bumper competent credible durable equitable fertile flourish
  groundbreaking humane landmark milestone prudent rebound recover recovery reform remedy resilient revival
  sensible stability sustainable transparent viable vital workable worthwhile`);
const BAD = list(`
  abysmal backlash bigotry bleak bloated botch bribery burdensome callous contaminate contamination costly crackdown
  cripple decline deficit deplorable destabilize deteriorate dire discrimination disease dismal displace
  downturn draconian drought dubious dysfunction dysfunctional epidemic erode erosion exacerbate excessive extremist
  falter famine flaw flood hamper hinder hostage hypocrisy impede inaction inappropriate inequality insurgency jeopardize
  layoff malnutrition massacre misguided mismanagement onerous oppression outbreak outdated overcrowded peril plague
  plummet punitive recession repression repressive scant scarce scarcity setback shortfall shortsighted slowdown slump
  squander stagnant stall starvation stifle torture toxic turmoil unable unaffordable unconstitutional undermine
  unlawful unreliable unrest unsafe unsustainable wasteful woeful worsen`);
const NEUTRAL = list(`
  asset credit defence defense energy interest matter no number party pay play please pretty security share united value`);

const NEGATION = phrases(
  "not, n't, no, never, neither, nor, without, hardly, barely, scarcely, cannot, nobody, fail to",
);
const MORE = phrases('very, extremely, deeply, highly, so, too, really, utterly, totally, most, hugely, severely, far');
const LESS = phrases('slightly, somewhat, fairly, partly, marginally, mildly, less, a little, a bit');
const CLAUSE_END = /^([,;:—–]|but|because|while|although)$/;

/** VADER gives a lone word as v / √(v² + 15), which is undone here. */
function vaderValence(text: string): number {
  const { compound } = vader.SentimentIntensityAnalyzer.polarity_scores(text);
  return compound * Math.sqrt(15 / (1 - compound ** 2));
}

/** From about -4 to 4: the mean of VADER's rating and winkNLP's, so a word that only one of them lists counts half. */
function valence({ lower, lemma, tag }: Word): number {
  if (tag === 'ADP' || NEUTRAL.has(lemma) || !/\p{L}/u.test(lower)) return 0;
  const ratings = [vaderValence(lower) || vaderValence(lemma), 4 * (valenceOf(lower) || valenceOf(lemma))];
  const ours = (Number(GOOD.has(lemma)) - Number(BAD.has(lemma))) * 1.5;
  return ratings.reduce((sum, rating) => sum + (rating || ours), 0) / ratings.length;
}

/** What the words before it in its clause do to a word: "not good" is bad, and "not terrible" is only mildly good. */
function weight(words: Word[], at: number, isGood: boolean): number {
  const start = words.findLastIndex(({ lower }, before) => before < at && CLAUSE_END.test(lower)) + 1;
  const last = (count: number) => words.slice(Math.max(start, at - count), at);
  if (holds(last(4), NEGATION) && !holds(last(5), [['not', 'only']])) return isGood ? -0.75 : -0.4;
  if (holds(last(2), LESS)) return 0.6;
  return holds(last(2), MORE) ? 1.3 : 1;
}

/** From -1 to 1. What follows a "but" outweighs what comes before it. */
export function sentimentOf(words: Word[]): number {
  const but = words.findLastIndex(({ lower }) => lower === 'but');
  // A capital marks a name, such as "Hope Street", unless the words are a headline.
  const isHeadline = !words.some(({ written }) => /^\s*\p{Ll}{4}/u.test(written));
  const first = words.findIndex(({ tag }) => tag !== 'PUNCT');
  let sum = 0;
  for (const [at, word] of words.entries()) {
    const isName = !isHeadline && at > first && /^\s+\p{Lu}\p{Ll}/u.test(word.written);
    const value = isName ? 0 : valence(word);
    if (value !== 0) sum += value * weight(words, at, value > 0) * (at < but ? 0.5 : 1);
  }
  return Math.round((100 * sum) / Math.sqrt(sum ** 2 + 15)) / 100;
}
