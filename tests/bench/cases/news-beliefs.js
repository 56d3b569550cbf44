// The beliefs of the news example.

import fs from 'node:fs';
import { parse } from 'csv-parse/sync';
import { report } from '../measure.js';
import { dataFile, runStage, scores } from '../news.js';

export async function beliefs() {
  const corpus = parse(fs.readFileSync(dataFile('beliefs/sentences.csv')), { bom: true, columns: true });
  const sentences = corpus.map(({ sentence }) => sentence);
  const rows = await runStage('find_beliefs', sentences);
  const all = corpus.map((row, at) => ({ ...row, truth: row.belief === '1', found: rows[at].belief }));
  // The rules must never be tuned on the third, sixth, ninth… sentences. Some of those also stand in the tuning part.
  const tuning = all.filter((_, at) => at % 3 !== 2);
  const seen = new Set(tuning.map(({ sentence }) => sentence));
  const parts = { 'tuning part': tuning, 'held-out part': all.filter(({ sentence }) => !seen.has(sentence)) };
  for (const [part, every] of Object.entries(parts)) {
    const kinds = { 'labelled rows': every.filter(({ label }) => label === 'labelled'), 'all rows': every };
    for (const [kind, cases] of Object.entries(kinds)) {
      const [ours, yes] = [scores(cases, ({ found }) => found), scores(cases, () => true)];
      for (const score of Object.keys(ours)) {
        const work = `beliefs, ${part}, ${kind} (${cases.length}), ${score}`;
        report({ work, peer: 'always "yes"', ours: ours[score], theirs: yes[score], unit: '' });
      }
    }
  }
}
