// The words that help to tell a place from a person, a date or an organisation. Add those of your own corpus.

const list = (words: string) => words.trim().split(/,\s+/);

/** Common names that the package of countries lacks. */
export const COUNTRY_NAMES: Record<string, string[]> = {
  GB: ['Britain'],
  TR: ['Turkey'],
  US: ['US', 'America'],
};

export const DATES = list(`monday, tuesday, wednesday, thursday, friday, saturday, sunday, january, february, march,
  april, may, june, july, august, september, october, november, december, jan, feb, mar, apr, jun, jul, aug, sep, sept,
  oct, nov, dec, mon, tue, wed, thu, fri, sat, sun, christmas, easter, ramadan`);

/** These are far better known than the towns that share their names. */
export const REGIONS = list(`Africa, Asia, Europe, Pacific, Atlantic, England, Scotland, Wales, Alberta, Ontario,
  Queensland, Victoria, Arizona, California, Carolina, Colorado, Delaware, Florida, Indiana, Maryland, Montana, Nevada,
  Oregon, Texas, Virginia, Wyoming, Bihar, Goa, Punjab, Kashmir`);

/** A name after one of these is a place. */
export const PLACE_CUES = list('in, near, outside, around, across, throughout, town of, city of, village of');
/** These come before people too. */
export const WEAK_CUES = list('at, from, to, of, along, between, and, through, into, towards');
/** So is a name before one of these. */
export const LATER_CUES = list('town, city, village, township, district, county, province, region, area, residents');

export const DIRECTIONS = list(`north, south, east, west, northern, southern, eastern, western, central, greater,
  downtown`);
export const TITLES = list(`president, prime, vice, foreign, minister, secretary, ambassador, mayor, governor, gov,
  senator, sen, rep, king, queen, chief, mr, mrs, ms, dr, prof`);
export const ORGANISATIONS = list('university, bank, college, institute, church, party, museum, times, voice');
export const SPEECH = list('say, tell, add, ask, write, explain');
