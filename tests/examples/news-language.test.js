// The news example's sentences, lemmas, entities, beliefs and sentiment.

import t from 'tap';
import { newsProject, rowsOfStage } from '../rig/news.js';

const p = await newsProject(t);

t.test('an abbreviation ends a sentence only where the sentence ends', async (t) => {
  const sentences = [
    'Prof. Nawangwe paid Shs. 5,000 on Friday.',
    'Hon. Okello met Lt. Col. Ankunda and Rt. Rev. J. K. Mensah at St. Mary’s on Sept. 5.',
    'Plot No. 5 cost Ksh. 300, or GH¢. 20, or Rs. 90.',
    'The U.S. Army left the U.S.',
    'It cost Shs.5,000.',
    'She said no.',
    'Farmers sold to Acme Ltd.',
    'The shop is on Main St.',
    'They chose Plan B.',
    'The rains came in Jan.',
    '“Why?” he asked.',
    'Insp. Auma wrote to news.example.org about it.',
  ];
  p.write({
    'text.ts': `import { sentencesOf } from './steps/language/english.ts';
      export default { requires: ['url', 'sentence'], returns: ['url', 'parts'], ext: '.jsonl', async *ingest(rows) {
        for await (const { url, sentence } of rows) yield { url, parts: sentencesOf(sentence) };
      } };`,
  });
  const [{ parts }] = await rowsOfStage(p, 'text', [sentences.join(' ')], { stage: { uses: './text.ts' } });
  t.strictSame(parts, sentences);
});

t.test('lemmas and entities', async (t) => {
  const [plain, named] = await rowsOfStage(p, 'tag_words', [
    'Farmers sold their goats, sadly.',
    'Ama Mensah of the Bank of Ghana paid $5 million on 3 March 2024.',
  ]);
  t.strictSame(plain.lemmas, ['farmer', 'sell', 'their', 'goat', 'sadly']);
  t.strictSame(plain.entities, []);
  t.strictSame(named.entities, ['Ama Mensah', 'Bank of Ghana', '$5 million', '3 March 2024']);
});

t.test('beliefs and attitudes, and who holds them', async (t) => {
  const believers = {
    'Most growers prefer the older seed.': 'Most growers',
    'Herders are reluctant to sell.': 'Herders',
    'Parents are worried about the fees.': 'Parents',
    'Prices are expected to rise.': '',
    'Yams are widely believed to cure it.': '',
    'The new seed is popular.': '',
    '“We fear the river,” she said.': 'We',
    'Donors should consider smaller grants.': undefined,
    'A think tank counted the wells.': undefined,
    'She asked a trusted friend.': undefined,
    'We expect to print more next week.': undefined,
    'Do farmers want loans?': undefined,
  };
  const rows = await rowsOfStage(p, 'find_beliefs', Object.keys(believers));
  for (const [at, [sentence, believer]] of Object.entries(believers).entries()) {
    t.strictSame([rows[at].belief, rows[at].believer ?? undefined], [believer !== undefined, believer], sentence);
  }
});

t.test('sentiment heeds negation and degree', async (t) => {
  const rising = [
    'The harvest was extremely bad.',
    'The harvest was bad.',
    'The harvest was slightly bad.',
    'The United Party has no office on Hope Street.',
    'The harvest was fairly good.',
    'The harvest was good.',
    'The harvest was very good.',
  ];
  const others = [
    'The harvest wasn’t good.',
    'The harvest was not bad.',
    'The seed was good, but the harvest was bad.',
    'The drought has worsened.',
    'Terrible Floods Kill Ten',
    'It did not rain, happily.',
    'A terrible, horrible, awful disaster. '.repeat(30),
  ];
  const scores = (await rowsOfStage(p, 'score_sentiment', [...rising, ...others])).map((row) => row.sentiment);
  for (let at = 1; at < rising.length; at++) t.ok(scores[at] > scores[at - 1], rising[at]);
  t.equal(scores[3], 0);
  t.strictSame(scores.slice(rising.length).map(Math.sign), [-1, 1, -1, -1, -1, 1, -1]);
  t.equal(scores.at(-1), -1);
});
