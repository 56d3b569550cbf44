// `pipe serve` as a program sees it: the answers of /search, its refusals, swaps, and starting and stopping.

import fs from 'node:fs';
import t from 'tap';
import { project } from '../rig/project.js';
import { PETS, serve } from '../rig/serve.js';

const PIPELINE = `
sources:
  notes: { uses: table, path: notes.jsonl }
steps:
  search:
    each: notes
    publish: out/kb
    index:
      alias: kb
      language: english
      fields: { title: text, text: text, topic: keyword, year: integer }
`;

const notes = (edition) =>
  Array.from({ length: 30 }, (_, n) => ({
    url: `https://example.org/${n}`,
    title: `Note ${n} of edition ${edition}`,
    text: n % 2 ? 'Turning the compost heap' : 'Watering tomatoes beside the compost',
    topic: ['soil', 'fruit', 'tools'][n % 3],
    year: 2000 + n,
  }))
    .map((row) => `${JSON.stringify(row)}\n`)
    .join('');

const garden = (t, pipeline = PIPELINE) => project(t, { 'pipeline.yaml': pipeline, 'notes.jsonl': notes(0) });

t.test('a built index', async (t) => {
  const p = garden(t);
  await p.build();
  const { run, url, get } = await serve(p);
  t.match(url, /^http:\/\/127\.0\.0\.1:\d+$/);

  await t.test('/search gives what the command prints', async (t) => {
    for (const [parameters, ...args] of [
      ['q=compost', 'compost'],
      ['q=tomatos+compst&alias=kb', 'tomatos compst'],
      ['q=water+heap&all&limit=3', 'water heap', '--all', '--limit=3'],
      ['q=water+heap&match=any&offset=25&mode=words', 'water heap', '--any', '--offset=25'],
      [
        'where=topic%3Dsoil&where=year>=2010&fields=year&fields=topic&facets=topic',
        ...['--where=topic=soil', '--where=year>=2010', '--fields=year,topic', '--facets=topic'],
      ],
      ['q=heap&fields=yaer', 'heap', '--fields=yaer'],
    ]) {
      const [{ status, text }, { code, stdout }] = [
        await get(`/search?${parameters}`),
        await p.pipe('search', ...args, '--json'),
      ];
      t.equal(text, stdout, parameters);
      t.equal(status, code === 0 ? 200 : 400);
    }
    const [hit] = (await get('/search?q=tomat&prefix=1&marks=true')).json.hits;
    t.equal(hit.snippet.slice(...hit.marks[0]), 'tomatoes');
  });

  await t.test('a mistake, or too much, is a 400 that says what', async (t) => {
    for (const [parameters, said] of [
      ['', /nothing to search for/],
      ['q=a&limt=3', /no parameter.*did you mean.*limit/],
      ['q=a&index=out/kb', /no parameter/],
      ['q=a&q=b', /given twice/],
      ['q=a&limit=-1', /from 0 to 1,000/],
      ['q=a&limit=1001', /from 0 to 1,000/],
      ['q=a&offset=9995', /first 10,000 hits/],
      ['q=a&mode=fuzzy', /one of words, vector, hybrid/],
      ['q=a&mode=vector', /no vector/],
      ['vector=1,x', /list of numbers/],
      ['q=a&any&all=1', /does not go with/],
      ['q=a&where=year', /no condition/],
      ['q=a&alias=other', /no alias/],
      [`q=a&facets=${'topic,'.repeat(21)}`, /at most 20/],
      [`q=${encodeURIComponent('語'.repeat(10_001))}`, /over 10,000 characters/],
    ]) {
      const { status, json, text } = await get(`/search?${parameters}`);
      t.same([status, json.ok, json.warnings], [400, false, []], parameters.slice(0, 30));
      t.match(text, said);
    }
    for (const odd of ['', '%', '%00', '%ED%A0%80', '%22', 'a%22+OR+*'])
      t.equal((await get(`/search?q=${odd}`)).status, 200, odd);
  });

  await t.test('it only reads, serves no files, and answers only to localhost', async (t) => {
    t.match(await get('/search?q=a', { method: 'POST' }), { status: 405, headers: { allow: 'GET, HEAD' } });
    t.has(await get('/search?q=a', { method: 'HEAD' }), { status: 200, text: '' });
    for (const path of ['/pipeline.yaml', '/../pipeline.yaml', '/out/kb/search.json', '//', '/constructor'])
      t.match(await get(path), { status: 404, json: { ok: false } }, path);
    const statusFor = async (host) => (await get('/search?q=a', { headers: { host } })).status;
    for (const host of ['localhost', 'LOCALHOST:1', '[::1]:80', 'kb.localhost']) t.equal(await statusFor(host), 200);
    for (const host of ['example.org', '127.0.0.1.example.org', 'localhost.example.org:80', 'notlocalhost'])
      t.equal(await statusFor(host), 403, host);
    const { headers } = await get('/search?q=a');
    t.match(headers['content-security-policy'], /^default-src 'none'/);
    t.notOk(headers['access-control-allow-origin']);
  });

  await t.test('what stops it from starting', async (t) => {
    const { port } = new URL(url);
    t.match(await p.pipe('serve', '--port', port), { code: 1, stdout: /^$/, stderr: /is in use[\s\S]*--port 0/ });
    t.match(await p.pipe('serve', '--port', '70000'), { code: 2, stderr: /0 to 65535/ });
    t.match(await p.pipe('serve', '--port=0', '--index=out/bk'), { code: 2, stderr: /not a published index/ });
    t.match(await p.pipe('serve', '--port=0', '--alias=bk'), { code: 2, stderr: /no alias "bk"/ });
  });

  await t.test('a broken edit to the pipeline file is told to the operator alone', async (t) => {
    p.write({ 'pipeline.yaml': 'steps: [' });
    t.has((await get('/search?q=compost')).json, { ok: true, total: 30 });
    t.same((await get('/search?q=compost')).json.warnings, []);
    await run.said(/pipeline\.yaml.*searched as before/s);
  });

  run.child.kill('SIGINT');
  const { code, stdout, stderr } = await run.done;
  t.same([code, stdout], [130, `${url}\n`], 'Ctrl-C stops it, with a connection still open');
  t.notMatch(stderr, /error/);
});

t.test('it answers 503 until the index is built', async (t) => {
  const p = garden(t);
  const { run, get } = await serve(p, '--json');
  t.match(JSON.parse(run.stdout), { ok: true, warnings: [{ message: /has not been built/ }] });
  t.match(await get('/search?q=compost'), {
    status: 503,
    headers: { 'retry-after': '1' },
    json: { ok: false, errors: [{ message: 'the index "kb" has not been built' }] },
  });
  await p.build();
  t.equal((await get('/search?q=compost')).json.total, 30);
});

t.test('a damaged index is a 503 that names no file', async (t) => {
  const p = garden(t);
  await p.build();
  for (const name of p.list('out/kb').filter((name) => name !== 'search.json')) {
    if (fs.statSync(p.path(`out/kb/${name}`)).size > 4096) p.write({ [`out/kb/${name}`]: 'x'.repeat(8192) });
  }
  const { status, text } = await (await serve(p, '--index', p.path('out/kb'))).get('/search?q=compost');
  t.equal(status, 503);
  t.notMatch(text, /\/|sqlite/i);
});

t.test('of several aliases a request chooses one, unless --alias has', async (t) => {
  const p = garden(t, `${PIPELINE}  private: { each: notes, index: { alias: staff } }\n`);
  await p.build();
  const [both, one] = [await serve(p), await serve(p, '--alias', 'kb')];
  t.match(await both.get('/search?q=heap'), { status: 400, text: /kb, staff/ });
  t.equal((await both.get('/search?q=heap&alias=staff')).json.total, 15);
  t.equal((await one.get('/search?q=heap')).json.total, 15);
  t.equal((await one.get('/search?q=heap&alias=staff')).status, 400);
});

t.test('an index with vectors', async (t) => {
  const p = project(t, PETS);
  await p.build();
  const [own, published] = [await serve(p), await serve(p, '--index', 'out/pets')];
  t.equal((await own.get('/search?q=feline')).json.hits[0].title, 'Cat');
  const { status, text } = await own.get('/search?q=broken');
  t.equal(status, 503);
  t.notMatch(text, /\/|meaning/, 'the cause is not for clients');
  await own.run.said(/\/srv\/models\/pets is missing/);

  t.equal((await published.get('/search?vector=0,1')).json.hits[0].title, 'Dog');
  const printed = await p.json('search', 'cat', '--index', 'out/pets');
  t.match(printed.warnings, [{ message: /only words/ }]);
  const answers = await Promise.all(['', '&mode=words', ''].map((mode) => published.get(`/search?q=cat${mode}`)));
  t.same(
    answers.map(({ json }) => json),
    [printed, { ...printed, warnings: [] }, printed],
    'each has its own warnings',
  );
  t.notOk((await published.get('/about')).json.hasModes, 'the page offers no mode that would fail');
});

t.test('under a stream of requests, swaps fail none and mix no editions', async (t) => {
  const p = garden(t);
  await p.build();
  const servers = [await serve(p), await serve(p, '--index', 'out/kb')];
  const editionAt = async ({ get }) => {
    const { status, json, text } = await get('/search?q=compost&limit=30');
    if (status !== 200 || json.total !== 30) return text;
    return [...new Set(json.hits.map(({ title }) => title.at(-1)))].join();
  };
  let isBuilding = true;
  const streams = servers.map(async (server) => {
    const seen = [];
    while (isBuilding) {
      const edition = await editionAt(server);
      if (edition !== seen.at(-1)) seen.push(edition);
    }
    return seen;
  });
  for (const edition of [1, 2, 3, 4]) {
    p.write({ 'notes.jsonl': notes(edition) });
    if (edition === 3) p.edit('pipeline.yaml', 'topic: keyword, ', '');
    await p.build();
    for (const server of servers) t.equal(await editionAt(server), `${edition}`, 'it is seen when the build ends');
  }
  isBuilding = false;
  for (const seen of await Promise.all(streams)) t.match(seen.join(' '), /^0 1 2 3( 4)?$/);
});
