// Tells the full stop of an abbreviation from the end of a sentence.

const anyOf = (words: string) => words.trim().split(/\s+/).join('|');
const endsIn = (words: string) => new RegExp(`(?<![\\p{L}\\p{N}'’°])(${anyOf(words)})\\.$`, 'u');

/** These lead into a name, as an initial does. */
const BEFORE_NAME = endsIn(String.raw`\p{Lu} Mr Mrs Ms Mx Messrs Mme Dr Drs Prof Profs Assoc Asst Hon Rt Rev Revd Fr Sr
  Bro Msgr Bp Ps Pr Alh Amb Eng Engr Ing Arch Barr Adv Atty Cllr Sen Rep Gov Pres Sec Gen Maj Brig Col Lt Lieut Capt Cdr
  Cmdr Adm Sgt Cpl Pte Pvt Flt Insp Supt Det Const Rtd St Mt Ft`);
/** These lead into a number. */
const BEFORE_NUMBER = endsIn(`[UKT]?[Ss]hs? [UKT]Shs? Ugx UGX GH[CcSs¢₵] Rs Re Tk Rp Kr Frw Nos? nos? Art Arts
  Cap Ch Fig Figs Vol vol pp? para Sect Tel Ext Est est approx ca Jan Feb Mar Apr Jun Jul Aug Sept? Oct Nov Dec`);
/** Words that open sentences and are no names. */
const OPENER = new RegExp(
  `^[“"‘(]?(${anyOf(`The A An This That These Those There It Its He She They We I You His Her Their Our But And Yet However
    Then In On At For As If When While After Some Many Most What Who`)})(?![\\p{L}.-])`,
  'u',
);

/** Whether a sentence ends between two runs of text, or undefined where these rules cannot tell. */
export function endsBetween(before: string, after: string): boolean | undefined {
  if (/^\p{Ll}+(?!\p{L})/u.test(after)) return false;
  if (BEFORE_NUMBER.test(before) && /^\p{Sc}?\d/u.test(after)) return false;
  if (/\b(vs?|e\.g|i\.e|cf)\.$/.test(before)) return false;
  if (BEFORE_NAME.test(before)) return OPENER.test(after);
  return BEFORE_NUMBER.test(before) && /^[“"‘(]?(\p{Lu}\p{Ll}|[AI]$)/u.test(after) ? true : undefined;
}
