// HTML to a searchable index, beside Pagefind.
// PAGEFIND names its command, if that is not on the PATH. SITES names other folders of HTML, separated as in a PATH.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { inTurn, pipe, report, scratch, time } from '../measure.js';

const MANUALS = ['python3.11/html', 'postgresql-doc-15/html', 'sqlite3'].map((name) => `/usr/share/doc/${name}`);

const SOURCES = 'sources: { docs: { path: "site/*", with: { include: "**/*.html" } } }';
const PLAIN = `${SOURCES}
steps:
  search: { each: docs, index: { alias: pages, language: english, fields: { title: text, text: text } } }
`;
const RANKED = `${SOURCES}
steps:
  links: { each: docs, uses: links }
  pagerank: { needs: links, uses: pagerank }
  search: { each: docs, join: pagerank, index: { alias: pages, language: english, fields: { title: text, text: text, rank: float } } }
`;

/** The binary itself: npm's command is a script around it, and Pagefind should not pay for starting Node. */
function findPagefind() {
  const onPath = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, 'pagefind'));
  const found = (process.env.PAGEFIND ? [process.env.PAGEFIND] : onPath).find((file) => fs.existsSync(file));
  if (!found) throw new Error('no Pagefind; run npm install --global pagefind, or set PAGEFIND to its command');
  const command = fs.realpathSync(found);
  if (!command.endsWith('.cjs')) return command;
  return createRequire(command).resolve(`@pagefind/${process.platform}-${process.arch}/bin/pagefind_extended`);
}

function findSites() {
  const folders = process.env.SITES?.split(path.delimiter) ?? MANUALS;
  const missing = folders.find((folder) => !fs.existsSync(folder));
  if (missing) {
    throw new Error(`no ${missing}; install python3.11-doc, postgresql-doc-15 and sqlite3-doc, or set SITES`);
  }
  return folders.map((folder) => ({ folder, name: path.basename(path.resolve(folder).replace(/\/html$/, '')) }));
}

/** Copies the HTML files alone, so that both sides meet the same files and no others. Gives their number. */
function copyPages(from, to) {
  const names = fs.readdirSync(from, { recursive: true }).filter((name) => name.endsWith('.html'));
  const files = names.filter((name) => fs.lstatSync(path.join(from, name)).isFile());
  for (const name of files) fs.cpSync(path.join(from, name), path.join(to, name));
  return files.length;
}

async function compare(sites) {
  const pagefind = findPagefind();
  const dir = scratch();
  let pages = 0;
  for (const [at, { folder, name }] of sites.entries()) pages += copyPages(folder, `${dir}/site/${at}-${name}`);
  const fromNothing = (command) => {
    for (const made of ['checkpoints', '.pipe', 'bundle']) {
      fs.rmSync(`${dir}/${made}`, { recursive: true, force: true });
    }
    execFileSync('sync');
    return time(command, dir);
  };
  const building = (pipeline) => async () => {
    fs.writeFileSync(`${dir}/pipeline.yaml`, pipeline);
    const result = await fromNothing(pipe('build'));
    assert.match(result.output, new RegExp(` ${pages.toLocaleString('en')} documents? `));
    return result;
  };
  const { plain, ranked, theirs } = await inTurn(5, {
    plain: building(PLAIN),
    ranked: building(RANKED),
    async theirs() {
      const result = await fromNothing([pagefind, '--site', 'site', '--output-path', 'bundle']);
      assert.match(result.output, new RegExp(`Found ${pages} files?[^]*Indexed [1-9]\\d* page`));
      return result;
    },
  });

  const peer = `Pagefind ${execFileSync(pagefind, ['--version'], { encoding: 'utf8' }).match(/[\d.]+/)}`;
  const work = `${sites.map(({ name }) => name).join(', ')} (${pages.toLocaleString('en')} pages)`;
  report({ work: `${work}: to an index`, peer, ours: plain.seconds, theirs: theirs.seconds, target: 0.5 });
  report({
    work: `${work}: its memory`,
    peer,
    ours: plain.megabytes,
    theirs: theirs.megabytes,
    unit: 'MB',
    target: 0.5,
  });
  report({ work: `${work}: with links and pagerank`, peer, ours: ranked.seconds, theirs: theirs.seconds, target: 0.8 });
}

export const sitesTogether = () => compare(findSites());

export async function sitesAlone() {
  for (const site of findSites()) await compare([site]);
}
