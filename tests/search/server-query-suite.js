// How a server answers a query, where the embedded index has no counterpart.

import { pages, serverAlias } from './in-process.js';

const ENGLISH = { language: 'english' };
const texts = (byUrl) => Object.entries(byUrl).map(([url, text]) => ({ url, text }));

export function serverQuerySuite(t, engine) {
  async function aliasOf(t, byUrl) {
    const alias = await serverAlias(t, engine);
    alias.chunks['docs:texts'] = texts(byUrl);
    const found = async (...asked) => (await alias.search(...asked)).hits.map(({ url }) => url).sort();
    return Object.assign(alias, { found });
  }

  t.test('a language leaves _source alone, and lasts through every kind of copy', async (t) => {
    const alias = await aliasOf(t, { one: 'a sequence', many: 'two sequences' });
    const { node, name, front } = alias;
    const mappings = { _source: { excludes: ['chunk'] } };
    await node.request('PUT', `/_index_template/${name}`, { index_patterns: [`${name}-*`], template: { mappings } });
    await alias.sync({ ...ENGLISH, shards: 2 });
    const { hits } = await node.request('POST', `/${name}/_search`, { query: { match: { text: 'sequences' } } });
    t.strictSame(hits.hits.find(({ _source }) => _source.url === 'many')._source, {
      url: 'many',
      source: 'docs',
      text: 'two sequences',
    });
    t.equal(hits.total.value, engine === 'opensearch' ? 2 : 1, 'other clients get stems where the server has them');

    front.requests.length = 0;
    t.same(await alias.found('sequence', ENGLISH), ['many', 'one']);
    t.equal(front.requests.length, 1);

    alias.chunks['docs:a'] = texts({ new: 'sequencing' });
    for (const [shards, way] of [
      [2, 'swap 7 | a'],
      [4, 'swap 7 split | '],
      [3, 'swap 7 reload | a b c texts'],
    ]) {
      t.equal(await alias.sync({ ...ENGLISH, shards }), way);
      t.same(await alias.found('sequence', ENGLISH), ['many', 'new', 'one']);
    }
    t.same(alias.warnings, []);
  });

  t.test(
    'an index answers before it is built with its language, and when another client has written to it',
    async (t) => {
      const alias = await aliasOf(t, { one: 'a sequence', many: 'two sequences' });
      await alias.sync();
      t.same(await alias.found('the sequence or nothing', ENGLISH), ['one']);
      await alias.sync(ENGLISH);
      t.same(await alias.found('two', { language: 'german' }), ['many']);
      await alias.node.request('PUT', `/${alias.index}/_doc/1?refresh`, { url: 'theirs', text: 'two more' });
      t.same(await alias.found('two', ENGLISH), ['many', 'theirs']);
    },
  );

  t.test('an analyzer that the pipeline names wins over the language', async (t) => {
    const alias = await aliasOf(t, { one: 'a Sequence', many: 'two sequences' });
    const cased = { ...ENGLISH, analyzer: 'whitespace' };
    await alias.sync(cased);
    t.same(await alias.found('the Sequence of nothing', cased), ['one']);
    t.equal(await alias.sync(ENGLISH), 'swap 8 reload | a b c texts');
    t.same(await alias.found('Sequence', ENGLISH), ['many', 'one']);

    const mixed = { ...ENGLISH, fields: { title: 'text', text: { type: 'text', analyzer: 'whitespace' } } };
    alias.chunks['docs:a'] = pages('a', 1, { title: 'Sequencing' });
    await alias.sync(mixed);
    t.same(await alias.found('Sequence', mixed), ['a0', 'one']);
    t.match((await alias.search('two', mixed)).hits, [{ snippet: 'two sequences', marks: [[0, 3]] }]);
  });

  t.test('without a language, other spellings are found in the index as it stands', async (t) => {
    const alias = await aliasOf(t, {
      lodz: 'Łódź and København',
      street: 'Die Straße, der Maßstab',
      plain: 'Lodz cafe\u0301',
      korean: '데이터베이스를 만듭니다',
      chinese: '数据库应当每天备份。',
      katakana: 'データベースサーバー',
    });
    await alias.sync();
    for (const [query, urls] of Object.entries({
      Lodz: 'lodz plain',
      łódź: 'lodz plain',
      Kobenhavn: 'lodz',
      'STRASSE Massstab': 'street',
      café: 'plain',
      데이터베이스: 'korean',
      如何备份数据库: 'chinese',
      データベースサーバー: 'katakana',
    })) {
      t.equal((await alias.found(query)).join(' '), urls, query);
    }
    t.match((await alias.search('Kobenhavn')).hits, [{ marks: [[9, 18]] }]);
  });

  t.test('vectors are searched in a copy, and under an alias with no index', async (t) => {
    const alias = await serverAlias(t, engine);
    const index = { ...ENGLISH, fields: { text: 'text', place: 'vector(2)' }, vector: 'place' };
    const ask = () => alias.search('every', index, { vector: [1, 0], facets: 'chunk' });
    alias.chunks = {};
    await alias.sync(index);
    t.same(await ask(), { total: 0, hits: [], facets: { chunk: [] } });
    alias.chunks = { 'docs:a': pages('a', 3, { place: [0, 1] }), 'docs:b': pages('b', 1, { place: [0, 1] }) };
    await alias.sync(index);
    alias.chunks['docs:b'] = pages('near', 1, { place: [1, 0] });
    t.equal(await alias.sync(index), 'swap 4 | b');
    t.match(await ask(), { total: 4, hits: [{ url: 'near0', score: 1, marks: [[0, 5]] }, { url: 'a0' }] });
  });

  t.test('a thousand words stay within the limit of clauses', async (t) => {
    const words = Array.from({ length: 1000 }, (_, at) => `word${at}`);
    const alias = await aliasOf(t, { all: words.join(' '), most: words.slice(1).join(' '), least: words[9] });
    const where = Array.from({ length: 200 }, (_, at) => `url<=z${at}`);
    for (const index of [{}, ENGLISH]) {
      await alias.sync(index);
      t.same(await alias.found(words.join(' '), index, { match: 'all', where }), ['all']);
      t.same(await alias.found(words.join(' '), index, { match: 'any', where }), ['all', 'least', 'most']);
      for (const length of [20, 50, 110, 250]) {
        t.equal((await alias.search(words.slice(-length).join(' '), index, { prefix: true })).total, 2);
      }
    }
    await t.rejects(alias.search('word1', {}, { offset: 9999 }), /at most 10000 hits/);
  });
}
