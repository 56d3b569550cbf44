// The places of the news example.

import fs from 'node:fs';
import { parse } from 'csv-parse/sync';
import { report } from '../measure.js';
import { dataFile, runStage } from '../news.js';

/** The centres of the cities, to a hundredth of a degree. */
const CITIES = { Accra: [5.56, -0.2], Kumasi: [6.69, -1.62], Tarkwa: [5.3, -1.99] };

function kilometres(from, to) {
  const [lat1, lon1, lat2, lon2] = [...from, ...to].map((degrees) => (degrees * Math.PI) / 180);
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2;
  return 2 * 6371 * Math.asin(Math.sqrt(haversine));
}

export async function places() {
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
