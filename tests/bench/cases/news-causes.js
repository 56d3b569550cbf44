// The causal stages of the news example.

import fs from 'node:fs';
import { parse } from 'csv-parse/sync';
import { report } from '../measure.js';
import { dataFile, runStage, scores } from '../news.js';

export async function causal() {
  const corpus = parse(fs.readFileSync(dataFile('causal/sentences.csv')), { bom: true, columns: true });
  const sentences = corpus.map(({ text }) => text);
  const rows = await runStage('find_causes', sentences);
  const all = corpus.map(({ label }, at) => ({ truth: label === '1', found: rows[at].causal }));
  // The rules were tuned on the first, third, fifth… sentences, and must never be on the others.
  const parts = {
    'tuning half': all.filter((_, at) => at % 2 === 0),
    'held-out half': all.filter((_, at) => at % 2 === 1),
    all,
  };
  for (const [part, cases] of Object.entries(parts)) {
    const [ours, yes] = [scores(cases, ({ found }) => found), scores(cases, () => true)];
    for (const score of Object.keys(ours)) {
      const work = `causal sentences, ${part} (${cases.length}), ${score}`;
      report({ work, peer: 'always "yes"', ours: ours[score], theirs: yes[score], unit: '' });
    }
  }
}
