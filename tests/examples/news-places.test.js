// The places of the news example: the world's with no set-up, and a table of one's own beside them.

import t from 'tap';
import { newsProject, rowsOfStage } from '../rig/news.js';

const p = await newsProject(t);
const WITH_TABLES = { sources: { geonames: { path: 'sources/places/*' } }, stage: { needs: 'geonames' } };

/** The rows of each article, which is a list of sentences. */
async function placesOf(...articles) {
  const rows = articles.flatMap((sentences, article) =>
    sentences.map((sentence, at) => ({ url: `${article}#${at}`, article, sentence })),
  );
  p.write({ 'sentences.jsonl': rows.map((row) => `${JSON.stringify(row)}\n`).join('') });
  await p.build('-f', 'stage.yaml');
  const found = p.rows('find_places');
  return articles.map((_, article) => found.filter(({ url }) => url.startsWith(`${article}#`)));
}

async function expectPlaces(t, cases) {
  const found = await placesOf(...Object.keys(cases).map((sentence) => [sentence]));
  t.strictSame(Object.fromEntries(Object.keys(cases).map((key, at) => [key, found[at][0].places ?? []])), cases);
}

const entry = (name, lat, lon, country, population) =>
  `0\t${name}\t${name}\t\t${lat}\t${lon}\tP\tPPL\t${country}\t\t\t\t\t\t${population}\t\t\t\t2026-01-01\n`;

t.test('the context is two sentences on each side', async (t) => {
  const sentences = [
    'It rained in Kampala.',
    'Roads shut.',
    'Kenya sent aid to Kampala.',
    'It came.',
    'It helped.',
    'Done.',
  ];
  const rows = await rowsOfStage(p, 'find_places', sentences, WITH_TABLES);
  const both = ['Kenya', 'Kampala'];
  t.strictSame(
    rows.map((row) => row.context_places),
    [...Array(3).fill(['Kampala', 'Kenya']), both, both, undefined],
  );
  t.strictSame(rows[4].context_locations, rows[2].locations);
});

t.test('words, dates, people, peoples and organisations are no places', async (t) => {
  const sentences = [
    '“We are tired,” he said.',
    'They thank God, and trust in God.',
    'It opens on Thursday, in March or in Mon.',
    'Obama spoke, and nobody heard from Obama again.',
    'Michael Jordan met Paris Hilton and Mr. Houston.',
    'Reading is hard. Nice work, Police said.',
    'Two Germans and an Indian wrote in English about the Brits.',
    'The New York Times, Bank of America and Manchester United declined.',
    'Us and them. It is in Of and in Man.',
    'She farms in Florida and in South America.',
  ];
  await expectPlaces(t, Object.fromEntries(sentences.map((sentence) => [sentence, []])));
  const [[, again]] = await placesOf(['Michael Jordan retired.', 'Fans still love Jordan.']);
  t.equal(again.places, undefined, 'a surname stays one');
});

t.test('places are found as newspapers write them', async (t) => {
  await expectPlaces(t, {
    'The U.S. and the UK agreed.': ['United States', 'United Kingdom'],
    'US President Lee met Britain’s envoy.': ['United States', 'United Kingdom'],
    'Washington sent her to New York.': ['Washington', 'New York City'],
    'LAGOS (Reuters) - Prices rose.': ['Lagos'],
    "Turkey's ships left for Sao Paulo and Bangalore.": ['Türkiye', 'São Paulo', 'Bengaluru'],
    'In Paris Monday, a China-based firm closed.': ['Paris', 'China'],
    'A mill opened in Reading, and one near Woking.': ['Reading', 'Woking'],
  });
});

t.test('a namesake is chosen by population and by the other places', async (t) => {
  const found = await placesOf(['It is hot in Hyderabad.'], ['It is hot in Hyderabad.', 'Karachi is cooler.']);
  t.match(
    found.map(([first]) => first.locations[0]),
    [/^17\..*,78\./, /^25\..*,68\./],
  );
});

t.test("a table adds to the world's places and outranks them; a row without coordinates is left out", async (t) => {
  p.write({
    'sources/places/UG.txt':
      entry('Kampala', 0.5, 32.5, 'UG', 1000) +
      entry('Kyotanga', -0.4, 30.6, 'UG', 0) +
      entry('London', 1, 33, 'UG', 0) +
      entry('Kyotamu', '', '', 'UG', 900) +
      entry('Kyotebe', 1, 999, 'UG', 900),
  });
  const { code, stderr } = await p.pipe('build', '-f', 'stage.yaml');
  t.equal(code, 0);
  t.match(stderr, /UG\.txt, line 4 and 1 more: left out/);
  const [[local], [abroad]] = await placesOf(['Kampala has a depot in Kyotanga and in Kyotamu.'], ['He is in London.']);
  t.strictSame(local.locations, ['0.5,32.5', '-0.4,30.6']);
  t.match(abroad.locations[0], /^51\./);
});
