// Runs the commands of the example's README in a new project, against the example's own site.
// Not covered: PyTorch and a real model. The Python step runs over a stand-in for sentence-transformers, so this checks
// the wiring and the pin, but not what the vectors mean. `npm run bench -- causal places` scores the rules.

import { once } from 'node:events';
import net from 'node:net';
import { parse } from 'csv-parse/sync';
import Database from 'libsql';
import t from 'tap';
import { NPM_ENV } from '../rig/news.js';
import { project } from '../rig/project.js';
import { runInShell, shellBlocksIn } from '../rig/walk.js';

const STAND_IN = `
from types import SimpleNamespace
class SentenceTransformer:
    def __init__(self, folder, local_files_only): pass
    def encode(self, texts, normalize_embeddings):
        return SimpleNamespace(tolist=lambda: [[1 / len(text)] * 384 for text in texts])
`;

async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return String(port);
}

const p = project(t);
await p.json('init', '--template', 'news');
const port = await freePort();
for (const list of ['searches', 'sitemaps']) p.edit(`sources/${list}/made-up-times.txt`, /8642/g, port);
p.edit('pipeline.yaml', '8642', port);
p.env = {
  PYTHONPATH: p.path('stand-in'),
  ALIAS: undefined,
  ...NPM_ENV,
};

const blocks = shellBlocksIn(p.read('README.md'));
const dataset = () => parse(p.read('out/sentences.tsv'), { delimiter: '\t', columns: true, relax_quotes: true });
const row = (start) => dataset().find(({ sentence }) => sentence.startsWith(start));

function documents(step) {
  const files = p.checkpoints(step).filter((name) => name.endsWith('.sqlite'));
  return files.flatMap((name) => {
    const database = new Database(p.path(name));
    const rows = database.prepare('SELECT * FROM documents').all();
    database.close();
    return rows;
  });
}

t.test('without its packages, it says what to run', async (t) => {
  t.match(await p.pipe('build'), { code: 2, stderr: /npm install/ });
});

t.test('from the site and the PDF to a dataset and a search', async (t) => {
  t.match(await runInShell(p, blocks.shift()), /done: \d+ built.*news\/mercury-tests#3/s);
  const urls = dataset().map(({ url }) => url);
  t.equal(urls.length, 31);
  t.equal(new Set(urls).size, 31, 'an article that both searches find counts once');
  t.equal(documents('load_index').length, 31);
  t.match(row('Less rain'), {
    term: 'mining',
    title: 'A smaller cocoa harvest',
    byline: 'News Desk',
    date: /^2025-04-12/,
  });
  t.match(row('Less rain').context, /^They fear .* doubled their offers\.$/);
  t.match(await runInShell(p, blocks.shift()), /^built serve_site .*\ndone: 1 built/);
});

t.test('the site stays up through the builds of a watch', async (t) => {
  const list = 'sources/searches/made-up-times.txt';
  const before = p.read(list);
  const watch = p.start('watch');
  await watch.said(/watching/);
  for (const text of [`${before}http://127.0.0.1:${port}/search?q=zebra\tzebra\n`, before]) {
    p.write({ [list]: text });
    t.match(await watch.said(/watching/), /built get_searches.*done:/s);
  }
  watch.child.kill();
  await watch.done;
});

t.test('causes, beliefs and sentiment', async (t) => {
  t.has(row('Tomatoes'), {
    cause: 'the long delays',
    cue: 'due to',
    effect: 'Tomatoes rot in the lorries',
    negated: 'false',
  });
  t.has(row('The new fertiliser'), { cause: 'The new fertiliser', effect: 'the decline', negated: 'true' });
  t.has(row('Less rain'), { cause_direction: 'down', effect_direction: 'down' });
  t.has(row('Heavy rain'), { effect: 'higher levels of arsenic in nine of them', effect_direction: 'up' });
  t.has(row('The meeting'), { causal: 'false', belief: 'false', sentiment: '0' });

  t.has(row('They believe'), { belief: 'true', believer: 'Residents' });
  t.has(row('They fear'), { believer: 'Cocoa farmers' });
  t.match(row('Traders').belief_text, /^Buyers in Accra .* Traders think this/);
  t.equal(row('Nurses').belief_text, row('Nurses').sentence);
  t.ok(row('Traders').sentiment < 0 && row('The first results').sentiment > 0);
});

t.test('places are the cities, not their namesakes', async (t) => {
  t.has(row('A waterworks'), { places: '["Tarkwa"]', locations: '["5.304,-1.99"]', earlier_place: '' });
  t.has(row('The meeting'), {
    places: '',
    earlier_location: '6.688,-1.624',
    earlier_distance: '2',
    later_location: '5.556,-0.197',
    later_distance: '3',
  });
  t.has(row('A clinic'), { places: '["Obuase"]' });
});

t.test('a new table redoes only the places, and a plain word needs support', async (t) => {
  const entry = (name, lat) => `0\t${name}\t${name}\t\t${lat}\t-2\tP\tPPL\tGH\t\t\t\t\t\t0\t\t\t\t2026-01-01\r\n`;
  p.write({ 'sources/places/more.txt': entry('Hope', 10) + entry('Hope', 5.4) });
  t.same(await p.built(), { serve_site: 1, find_places: 3 });

  p.write({
    'note.txt': 'Hope is scarce in Western countries. We heard from Hope Mensah. She left Tarkwa and lives in Hope.',
    'sources/documents/notes.txt': 'file:note.txt\n',
  });
  await p.build();
  t.same([row('Hope is').places, row('We heard').places], ['', '']);
  t.equal(row('She left').locations, '["5.304,-1.99","5.4,-2"]');
  t.equal(documents('load_index').length, 34);

  p.write({ 'sources/places/more.txt': 'name,lat,lon\n' });
  t.match(await p.pipe('build'), { code: 1, stderr: /more.txt, line 1: not a GeoNames row/ });
  p.remove('sources/places/more.txt');
});

t.test('vectors are loaded once, from a pinned folder', async (t) => {
  p.write({ 'stand-in/sentence_transformers.py': STAND_IN, 'steps/models/all-MiniLM-L6-v2/config.json': '{}' });
  await runInShell(p, blocks.shift());
  t.same(blocks, []);
  await p.build('embed_sentences', 'load_vectors', '--force');
  t.equal(documents('load_vectors').length, 34);
  t.match(JSON.stringify(documents('load_vectors')[0]), 'vector');

  p.write({ 'steps/models/all-MiniLM-L6-v2/config.json': '{ "changed": true }' });
  t.match(await p.pipe('build', 'embed_sentences', 'load_vectors'), {
    code: 1,
    stderr: /pipe\.lock pins .* but steps\/models\/all-MiniLM-L6-v2 has/s,
  });
});
