// The causal stages of the news example, on made-up sentences. `npm run bench -- causal relations` scores them.

import t from 'tap';
import { newsProject, rowsOfStage } from '../rig/news.js';

/** Each sentence's relations, the surest first, as [cause, cue, effect]. */
const CASES = {
  'The drought led to hunger, and families left because the wells were dry.': [
    ['the wells were dry', 'because', 'families left'],
    ['The drought', 'led to', 'hunger'],
  ],
  'The school closed because of the flood.': [['the flood', 'because of', 'The school closed']],
  'The school closed because of the flood , she said .': [['the flood', 'because of', 'The school closed']],
  'Heavy rain caused the landslide.': [['Heavy rain', 'caused', 'the landslide']],
  'The landslide was caused by heavy rain.': [['heavy rain', 'caused by', 'The landslide']],
  'The fire was sparked off by lightning.': [['lightning', 'sparked off by', 'The fire']],
  'On Monday, because it rained, the pit flooded.': [['it rained', 'because', 'the pit flooded']],
  'The bridge fell, due to which prices rose.': [['The bridge fell', 'due to which', 'prices rose']],
  'He was jailed for destroying a pump.': [['destroying a pump', 'for', 'He was jailed']],
  'The town built a wall to prevent floods.': [['prevent floods', 'to', 'The town built a wall']],
  'Two miners died in the explosion.': [['the explosion', 'in', 'Two miners died']],
  'Illegal mining destroyed the farms.': [['Illegal mining', 'destroyed', 'the farms']],
  'The road was damaged by floods.': [['floods', 'damaged by', 'The road']],
  'Mercury causes cancer.': [['Mercury', 'causes', 'cancer']],
  'The cause of the fire is unknown.': [],
  'They blamed the mine for the dust.': [['They blamed the mine', 'for', 'the dust']],
  'Work stopped when the pump broke.': [['the pump broke', 'when', 'Work stopped']],
  'Soldiers destroyed the pumps.': [],
  'The chief asked them to leave.': [],
  'They grow crops such as maize.': [],
  'The meeting lasted three hours.': [],
};
const sentences = Object.keys(CASES);
const p = await newsProject(t);
const relations = await rowsOfStage(p, 'find_relations', sentences);
const relationsAt = (at) => relations.filter(({ url }) => url === `a#${at + 1}`);

t.test('each relation has a row, with its cause and effect the right way round', async (t) => {
  for (const [at, sentence] of sentences.entries()) {
    const found = relationsAt(at).map(({ relation, cause, cue, effect }) => [relation, cause, cue, effect]);
    t.same(
      found,
      CASES[sentence].map((parts, at) => [at + 1, ...parts]),
      sentence,
    );
  }
});

t.test('find_causes has a row for each sentence, with its first relation', async (t) => {
  const rows = await rowsOfStage(p, 'find_causes', sentences);
  t.same(
    rows.map(({ causal, cause }) => [causal, cause]),
    Object.values(CASES).map(([first]) => [first !== undefined, first?.[0]]),
  );
});
