// The causal stages of the news example.

import fs from 'node:fs';
import { parse } from 'csv-parse/sync';
import { report } from '../measure.js';
import { dataFile, runStage, scores } from '../news.js';
import { labelledRelation, relationScores } from '../relations.js';

const readTable = (name) => parse(fs.readFileSync(dataFile(`causal/${name}`)), { bom: true, columns: true });

/** The rules were tuned on the first, third, fifth… sentences, and must never be on the others. */
function partsOf(all) {
  return Object.entries({
    'tuning half': all.filter((_, at) => at % 2 === 0),
    'held-out half': all.filter((_, at) => at % 2 === 1),
    all,
  });
}

export async function causal() {
  const corpus = readTable('sentences.csv');
  const sentences = corpus.map(({ text }) => text);
  const rows = await runStage('find_causes', sentences);
  const all = corpus.map(({ label }, at) => ({ truth: label === '1', found: rows[at].causal }));
  for (const [part, cases] of partsOf(all)) {
    const [ours, yes] = [scores(cases, ({ found }) => found), scores(cases, () => true)];
    for (const score of Object.keys(ours)) {
      const work = `causal sentences, ${part} (${cases.length}), ${score}`;
      report({ work, peer: 'always "yes"', ours: ours[score], theirs: yes[score], unit: '' });
    }
  }
}

export async function relations() {
  const corpus = readTable('sentences.csv');
  const rows = await runStage(
    'find_relations',
    corpus.map(({ text }) => text),
  );
  const all = corpus.map(() => ({ found: [], labelled: [] }));
  for (const row of rows) all[Number(row.url)].found.push(row);
  const byIndex = new Map(corpus.map(({ index }, at) => [index, all[at]]));
  for (const { doc_id, sent_id, text_w_pairs } of readTable('spans.csv')) {
    if (text_w_pairs.includes('<ARG0>'))
      byIndex.get(`${doc_id}_${sent_id}`).labelled.push(labelledRelation(text_w_pairs));
  }
  for (const [part, cases] of partsOf(all)) {
    const ours = relationScores(cases);
    const surest = relationScores(cases.map(({ found, labelled }) => ({ found: found.slice(0, 1), labelled })));
    for (const score of Object.keys(ours)) {
      const work = `relations, ${part} (${cases.length} sentences), ${score}`;
      report({ work, peer: 'the surest alone', ours: ours[score], theirs: surest[score], unit: '' });
    }
  }
}
