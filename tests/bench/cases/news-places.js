// The places of the news example.

import fs from 'node:fs';
import { parse } from 'csv-parse/sync';
import { report } from '../measure.js';
import { dataFile, runStage, scores } from '../news.js';

/** The centres of the cities, to a hundredth of a degree. */
const CITIES = { Accra: [5.56, -0.2], Kumasi: [6.69, -1.62], Tarkwa: [5.3, -1.99] };

function kilometres(from, to) {
  const [lat1, lon1, lat2, lon2] = [...from, ...to].map((degrees) => (degrees * Math.PI) / 180);
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return 2 * 6371 * Math.asin(Math.sqrt(haversine));
}

const folded = (name) => name.normalize('NFD').replace(/\p{M}/gu, '');

/** Every twentieth sentence, and the first 600 characters of every second article in English. Each is read by itself. */
function samples() {
  const corpus = parse(fs.readFileSync(dataFile('causal/sentences.csv')), { bom: true, columns: true });
  const articles = Object.values(JSON.parse(fs.readFileSync(dataFile('articles/labels.json'), 'utf8')));
  const isEnglish = (text) => text.split(' the ').length > 5;
  return {
    sentences: corpus.map(({ text }, at) => ({ id: `s${at}`, text })).filter((_, at) => at % 20 === 5),
    'openings of articles': articles
      .map(({ articleBody }, at) => ({ id: `a${at}`, text: articleBody }))
      .filter(({ text }, at) => at % 2 === 1 && isEnglish(text))
      .map(({ id, text }) => ({ id, text: text.slice(0, 600).replace(/\S*$/, '') })),
  };
}

/** For each text's id, its places, each as a list of names. */
function labels() {
  const lines = fs
    .readFileSync(new URL('../news-places.labels.txt', import.meta.url), 'utf8')
    .matchAll(/^(\w+) (.+)$/gm);
  return new Map([...lines].map(([, id, places]) => [id, places.split(', ').map((place) => place.split('|'))]));
}

async function scoreNames() {
  const truth = labels();
  for (const [sample, texts] of Object.entries(samples())) {
    const rows = await runStage(
      'find_places',
      texts.map(({ text }) => text),
    );
    const cases = texts.flatMap(({ id }, at) => {
      const [found, right] = [(rows[at].places ?? []).map(folded), truth.get(id) ?? []];
      return [
        ...right.map((names) => ({ truth: true, found: names.some((name) => found.includes(name)) })),
        ...found.filter((name) => !right.flat().includes(name)).map(() => ({ truth: false, found: true })),
      ];
    });
    const size = `${texts.length} ${sample}, ${cases.filter((it) => it.truth).length} places`;
    for (const [score, ours] of Object.entries(scores(cases, ({ found }) => found))) {
      report({ work: `${size}, ${score}`, peer: 'the labels', ours, theirs: 1, unit: '' });
    }
  }
}

export async function places() {
  await scoreNames();
  const table = dataFile('places/GH.tsv');
  const entries = parse(fs.readFileSync(table), { delimiter: '\t', quote: false });
  const sentences = Object.keys(CITIES).map((name) => `${name} had rain on Monday.`);
  const rows = await runStage('find_places', sentences, table);
  for (const [at, [name, centre]] of Object.entries(CITIES).entries()) {
    if (!rows[at].locations) throw new Error(`${name} was not found`);
    const last = entries.findLast((cells) => cells[1] === name);
    report({
      work: `${name}, distance from the city`,
      peer: 'the last row of that name',
      ours: kilometres(rows[at].locations[0].split(','), centre),
      theirs: kilometres(last.slice(4, 6), centre),
      unit: 'km',
    });
  }
}
