// Compares found causes and effects with the spans that the Causal News Corpus marks.

const wordsIn = (text) => new Set(text.toLowerCase().match(/[\p{L}\p{N}]+/gu));

/** From 0 to 1: the F1 of two spans' words. */
function overlap(one, other) {
  const [ones, others] = [wordsIn(one), wordsIn(other)];
  return (2 * [...ones].filter((word) => others.has(word)).length) / (ones.size + others.size);
}

/** The relation in a `text_w_pairs` cell. */
export function labelledRelation(marked) {
  const span = (tag) => marked.match(`<${tag}>(.*)</${tag}>`)[1].replace(/<\/?(SIG|ARG)\d>/g, '');
  return { cause: span('ARG0'), effect: span('ARG1') };
}

const fit = (found, { cause, effect }) => [overlap(found.cause, cause), overlap(found.effect, effect)];
const bestFit = (found, labelled) => Math.max(...labelled.map((one) => fit(found, one).reduce((a, b) => a + b)));

/** A relation is swapped if it would fit the sentence's labels better with its two sides exchanged. */
export function isSwapped(found, labelled) {
  return bestFit({ cause: found.effect, effect: found.cause }, labelled) > bestFit(found, labelled);
}

/** The narrower kind of swap: its cause shares words with a label's effect, and its effect with that label's cause. */
function isReversed(found, labelled) {
  const exchanged = { cause: found.effect, effect: found.cause };
  return isSwapped(found, labelled) && labelled.some((label) => Math.min(...fit(exchanged, label)) > 0);
}

/** How many are right: both sides overlap a label's by half or more, and each label counts once. */
function countRight({ found, labelled }) {
  const left = new Set(labelled);
  return found.filter((one) => left.delete([...left].find((label) => Math.min(...fit(one, label)) >= 0.5))).length;
}

/** `cases` has the `found` and `labelled` relations of each sentence. Only a labelled sentence can show a swap. */
export function relationScores(cases) {
  const sum = (count) => cases.reduce((total, one) => total + count(one), 0);
  const judged = sum(({ found, labelled }) => (labelled.length > 0 ? found.length : 0));
  return {
    swapped: sum(({ found, labelled }) => found.filter((one) => isSwapped(one, labelled)).length) / judged,
    reversed: sum(({ found, labelled }) => found.filter((one) => isReversed(one, labelled)).length) / judged,
    precision: sum(countRight) / sum(({ found }) => found.length),
    recall: sum(countRight) / sum(({ labelled }) => labelled.length),
  };
}
