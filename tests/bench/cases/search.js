// A query through `pipe serve`, beside a bare FTS5 query of the same text. CORPUS names another folder of HTML.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { json } from 'node:stream/consumers';
import Libsql from 'libsql';
import { launch } from '../../rig/project.js';
import { pipe, report, scratch, time } from '../measure.js';

const CORPUS = process.env.CORPUS ?? '/usr/share/doc/openjdk-17-doc/api';

const QUERIES =
  `hashmap|string|socket timeout|thread pool executor|read a file line by line|parse date|concurrent modification
|how do I sort a list of strings|immutable collections|regular expression groups|secure random numbers|convert bytes to a string
|garbage collection|xml schema validation|class loader|zip entry|format a number with two decimals|http client redirects
|table cell renderer|atomic compare and set`
    .split('|')
    .map((query) => query.trim());

/** What a program would make by hand: one table with Porter's stems. */
function bareIndex(dir) {
  const database = new Libsql(`${dir}/bare.sqlite`);
  database.exec(
    "CREATE VIRTUAL TABLE pages USING fts5(url UNINDEXED, title, text, tokenize = 'porter unicode61'); BEGIN",
  );
  const insert = database.prepare('INSERT INTO pages VALUES (?, ?, ?)');
  const lines = fs.readFileSync(`${dir}/text.jsonl`, 'utf8').trimEnd().split('\n');
  for (const { url, title, text } of lines.map((line) => JSON.parse(line))) insert.run([url, title, text]);
  database.exec('COMMIT');
  return { database, pages: lines.length };
}

export async function serve() {
  if (!fs.existsSync(CORPUS)) throw new Error(`no ${CORPUS}; install openjdk-17-doc, or set CORPUS`);
  const dir = scratch();
  fs.symlinkSync(fs.realpathSync(CORPUS), `${dir}/site`);
  const steps = {
    text: { needs: 'docs', uses: 'export', with: { fields: ['url', 'title', 'text'] }, publish: 'text.jsonl' },
    search: { needs: 'text', index: { alias: 'pages', language: 'english' } },
  };
  fs.writeFileSync(
    `${dir}/pipeline.yaml`,
    JSON.stringify({ sources: { docs: { path: 'site', with: { include: '**/*.html' } } }, steps }),
  );
  await time(pipe('build'), dir);
  const { database, pages } = bareIndex(dir);
  const bare = (columns) => {
    const statement = database.prepare(`SELECT ${columns} FROM pages WHERE pages MATCH ? ORDER BY rank LIMIT 10`);
    return (query) => statement.all([query.replace(/\S+/g, '"$&"').replaceAll(' ', ' OR ')]);
  };

  const [command, ...args] = pipe('serve', '--port', '0');
  const server = launch(command, args, { cwd: dir });
  const agent = new http.Agent({ keepAlive: true });
  try {
    await once(server.child.stdout, 'data');
    const [url] = /http:\/\/[\d.:]+/.exec(server.stdout);
    const sides = {
      async ours(query) {
        const [reply] = await once(http.get(`${url}/search?q=${encodeURIComponent(query)}`, { agent }), 'response');
        return (await json(reply)).hits;
      },
      snippets: bare("url, title, snippet(pages, 2, '[', ']', '…', 32)"),
      titles: bare('url, title'),
    };
    const times = { ours: [], snippets: [], titles: [] };
    // The first round warms both up.
    for (let round = 0; round <= Number(process.env.ROUNDS ?? 5); round++) {
      for (const query of QUERIES) {
        for (const [name, side] of Object.entries(sides)) {
          const start = performance.now();
          assert.ok((await side(query)).length > 0, query);
          if (round > 0) times[name].push(performance.now() - start);
        }
      }
    }
    const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
    const row = {
      work: `a query through serve, ${pages.toLocaleString('en')} pages`,
      ours: median(times.ours),
      unit: 'ms',
      target: 3,
    };
    report({ ...row, peer: 'FTS5, with snippets', theirs: median(times.snippets) });
    report({ ...row, peer: 'FTS5, titles alone', theirs: median(times.titles) });
  } finally {
    agent.destroy();
    server.child.kill();
    await server.done;
  }
}
