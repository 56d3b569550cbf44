// The words that join a cause to its effect, and the tests that tell this from their other uses.

import type { Word } from './english.ts';
import { firstClause, holds, phrases } from './phrases.ts';

/** A cue, and the words on its two sides. */
interface Use {
  before: Word[];
  cue: Word[];
  after: Word[];
}

export interface Rule {
  cues: string[][];
  /** Where the cause stands: "rain CAUSED floods", but "floods DUE TO rain". */
  cause: 'before' | 'after';
  /** For a cue with other uses: whether this one is causal. */
  when?: (use: Use) => boolean;
  /** A cue that as often tells only of time or manner counts only in a sentence with no better one. */
  weak?: boolean;
}

export const RAISES = 'increase, raise, boost, heighten, fuel, push up, drive up';
export const LOWERS = 'reduce, lower, cut, decrease, prevent, ease, curb';
const CAUSES = `cause, trigger, spark off, spark, prompt, provoke, force, compel, create, worsen, improve, disrupt,
  affect, pollute, cripple, paralyse, paralyze, anger, inspire, ${RAISES}, ${LOWERS}`;
const HARMS = 'kill, injure, wound, damage, destroy, hit, hurt, leave, cost';

/** In "began to dig" and "a plan to dig", digging is not the purpose of anything. */
const TAKES_INFINITIVE = phrases(`be, have, go, want, try, attempt, begin, start, continue, plan, decide, agree, refuse,
  fail, manage, need, seem, appear, expect, say, believe, use, likely, unlikely, able, unable, yet, set, schedule,
  threaten, promise, vow, pledge, choose, intend, hope, wish, seek, struggle, prepare, determine, resolve, suppose,
  like, offer, relate, accord, ready, willing, enough, decision, effort, failure, refusal, right, chance, desire,
  proposal, invitation, permission, opportunity, time, way, not, how, about, order, case, call, ultimatum`);
/** Nor is it in "asked them to dig". */
const ASKS = phrases(`ask, urge, tell, allow, request, appeal, exhort, persuade, order, direct, advise, want, force,
  compel, invite, encourage, warn, call on, call upon, expect, instruct, demand, cause, lead, prompt, make, give, train, spark`);
/** "Such as" and "asked if" give no reason, nor does "seen as". */
const NOT_A_REASON = phrases('such, even, well, much, many, early, far, up, time, know, ask');
const NAMES = phrases('see, describe, identify, know, regard, use, serve, act');
/** What follows these with "over", "against" or "for" is their reason. */
const PROTESTS = phrases(`protest, strike, demonstration, demonstrate, rally, march, agitation, agitate, clash, dispute,
  row, anger, angry, upset, complain, campaign, boycott, picket, rampage, riot, uprising, slogan, siege, resign`);
const JUDGEMENTS = phrases(`arrest, detain, jail, imprison, sentence, convict, charge, book, suspend, expel, dismiss,
  punish, fine, sue, criticise, criticize, condemn, praise, thank, apologise, apologize`);
/** What follows these with "in" or "during" is their cause, if it is one of the DISASTERS. */
const SUFFERS = phrases('kill, die, dead, injure, injury, wound, hurt, damage, destroy, lose, displace');
const DISASTERS = phrases(`attack, blast, explosion, bombing, clash, violence, riot, fire, firing, shooting, battle,
  gunfight, encounter, ambush, fighting, war, raid, protest, incident, accident, crash, collapse, flood, storm,
  earthquake, landslide, drought, outbreak, stampede, rain, heat, disease, pest, floods, fires, storms, rains`);

/** The tagger often takes a verb in -ed for an adjective. */
export const isVerb = ({ tag, lower }: Word) => /VERB|AUX/.test(tag) || /..ed$/.test(lower);
const isGerund = (word?: Word) => word?.tag !== 'PROPN' && /...ing$/.test(word?.lower ?? '');
const is = (word: Word | undefined, tags: RegExp) => tags.test(word?.tag ?? '');
const follows = (before: Word[], list: string[][], within: number) => holds(before.slice(-within), list);
const byPhrases = (verbs: string) => phrases(verbs).map((verb) => [...verb, 'by']);

/** "The storm killed two" and "mining destroys farms" name a cause, but "police killed two" only who did it. */
function namesEvent(words: Word[]): boolean {
  const isProcess = ({ tag, lower }: Word) => tag === 'NOUN' && /..(ing|tion|sion)$/.test(lower);
  return (
    holds(words, [...DISASTERS, ...PROTESTS]) || words.some(isProcess) || follows(words, phrases('that, which'), 1)
  );
}

/** Whether a subject and its verb follow the cue. */
function startsClause({ after }: Use): boolean {
  const verb = firstClause(after).findIndex((word) => isVerb(word) && !isGerund(word));
  if (verb < 1 || is(after[0], /ADV|ADP/) || /^(many|much|early|per)$/.test(after[0]?.lower ?? '')) return false;
  return !holds(after.slice(0, verb), phrases('to, who, which, that, as, when'));
}

/** As in "rain damaged roads", but not "were damaged", "the damaged roads" or "for damaging roads". */
function isActive({ before, cue: [verb], after }: Use): boolean {
  const at = before.findLastIndex(({ tag, lower }) => tag !== 'ADV' && !/^(not|n't)$/.test(lower));
  const last = before[at];
  if (!verb || !after[0] || is(after[0], /ADP|PUNCT|CCONJ|AUX/)) return false;
  // The tagger takes the verb of "mercury causes cancer" for a noun, but it agrees with its subject.
  const agrees = is(last, /NOUN|PROPN/) && last?.lower.endsWith('s') !== verb.lower.endsWith('s');
  if (!isVerb(verb)) return agrees && is(after[0], /NOUN|ADJ/) && ![...before, ...firstClause(after)].some(isVerb);
  if (holds(after.slice(0, 3), phrases('slogan, demand, issue, question'))) return false;
  if (last?.lower === 'to') return follows(before.slice(0, at), phrases('likely, expect, continue, begin, say'), 1);
  if (last?.lemma === 'be' || /^(being|been)$/.test(last?.lower ?? '')) return isGerund(verb);
  if (/^(for|by|of|-|“|he|she|we|they|who)$/.test(last?.lower ?? '')) return false;
  return isGerund(verb)
    ? !is(last, /DET|ADP|CCONJ|ADJ|VERB/)
    : is(last, /NOUN|PROPN|PRON|AUX|PUNCT/) || follows(before, phrases('this, that, which'), 1);
}

function isPurpose({ before, after }: Use): boolean {
  const verb = before.findLastIndex(isVerb);
  if (verb < 0 || !is(after[0], /VERB/) || isGerund(after[0]) || is(before.at(-1), /ADJ/)) return false;
  return (
    !follows(before, TAKES_INFINITIVE, 1) &&
    !holds(before.slice(verb, verb + 2), ASKS) &&
    !follows(before, phrases('them, him, us, me, you'), 1)
  );
}

/** The surest come first. */
export const RULES: Rule[] = [
  {
    cause: 'before',
    cues: phrases('due to which, because of which, following which, after which, as a result of which'),
  },
  {
    cause: 'after',
    cues: phrases(`because of, because, due to, owing to, thanks to, as a result of, result of, result from, stem from,
      on account of, in response to, in the wake of, in view of, in retaliation for, on the ground that,
      on the grounds that, blamed on, attributed to, driven by, in order to, so as to, so that, in a bid to,
      in an attempt to, in an effort to, with a view to, with the aim of, aimed at`),
  },
  {
    cause: 'after',
    cues: byPhrases(`${CAUSES}, irk, upset, enrage, exacerbate`),
    when: ({ after }) => !is(after[0], /NUM/),
  },
  {
    cause: 'before',
    cues: phrases(`lead to, result in, contribute to, give rise to, bring about, as a result, therefore, consequently,
      hence, thus, thereby, that is why, and so`),
  },
  { cause: 'before', cues: phrases(CAUSES), when: isActive },
  {
    cause: 'before',
    cues: phrases(HARMS),
    when: (use) => isActive(use) && (isGerund(use.cue[0]) || namesEvent(use.before.slice(-4))),
  },
  {
    cause: 'after',
    cues: byPhrases(HARMS),
    when: ({ after }) => namesEvent(firstClause(after).slice(0, 4)),
  },
  {
    cause: 'after',
    cues: phrases(`in protest at, in protest against, in protest over, in support of, in solidarity with, in favour of,
      in connection with, on charges of, on suspicion of, as part of, unless`),
  },
  {
    cause: 'after',
    cues: phrases(`demanding, seeking, protesting, condemning, opposing, denouncing, criticising, criticizing, fearing,
      alleging, accusing, citing, urging, calling for, objecting to, following`),
    when: ({ before }) => !is(before.at(-1), /DET|AUX|ADP|SCONJ/),
  },
  { cause: 'after', cues: phrases('saying, arguing, expressing'), when: ({ before }) => follows(before, [[',']], 1) },
  { cause: 'before', cues: phrases('responsible for'), when: ({ before }) => namesEvent(before.slice(-3)) },
  { cause: 'before', cues: phrases('so'), when: (use) => follows(use.before, [[',']], 1) && startsClause(use) },
  {
    cause: 'before',
    cues: phrases('that'),
    when: ({ before }) => before.at(-2)?.lower === 'so' && is(before.at(-1), /ADJ|ADV/),
  },
  { cause: 'before', cues: phrases('in which'), when: ({ after }) => holds(after, SUFFERS) },
  {
    cause: 'after',
    cues: phrases(
      'on hearing, on learning, on seeing, on receiving, angry at, angry about, angry with, upset with, for fear of, while trying to, charged with',
    ),
  },
  { cause: 'after', cues: phrases('to'), when: isPurpose },
  {
    cause: 'after',
    cues: phrases('for'),
    when: ({ before, after }) =>
      follows(before, JUDGEMENTS, 10)
        ? !is(after[0], /NUM/)
        : isGerund(after[is(after[0], /ADV|PUNCT|PART/) ? 1 : 0]) &&
          !follows(before, phrases('call, ask, responsible'), 1),
  },
  {
    cause: 'after',
    cues: phrases('in, during'),
    when: ({ before, after }) => follows(before, SUFFERS, 6) && holds(firstClause(after).slice(0, 6), DISASTERS),
  },
  {
    cause: 'after',
    cues: phrases('after'),
    when: ({ before, after }) =>
      !is(after[0], /NUM/) && !follows(before, phrases('day, week, month, year, hour, minute'), 1),
  },
  {
    cause: 'after',
    cues: phrases('as, if, since'),
    when: (use) =>
      startsClause(use) &&
      !follows(use.before, NOT_A_REASON, 1) &&
      !(use.cue[0]?.lower === 'as' && follows(use.before, NAMES, 3)),
  },
  {
    cause: 'after',
    cues: phrases('over, against'),
    when: ({ before, after }) => follows(before, PROTESTS, 12) && !is(after[0], /NUM|ADP/) && before.some(isVerb),
  },
  {
    cause: 'after',
    cues: phrases('with'),
    when: ({ before, after }) => follows(before, [[',']], 1) && firstClause(after).some(isGerund),
  },
  { cause: 'before', cues: phrases('for'), when: ({ before }) => follows(before, phrases('blame'), 6) },
  { cause: 'after', cues: phrases('when, until, till'), when: startsClause, weak: true },
  { cause: 'after', cues: phrases('by, for'), when: ({ after }) => after.slice(0, 2).some(isGerund), weak: true },
  { cause: 'after', cues: phrases('against'), when: ({ before }) => holds(before, PROTESTS), weak: true },
  { cause: 'after', cues: phrases('after'), weak: true },
];
