// Ten times the input: at most twelve times the time, and half as much memory again.
// SCALE=0.1 shrinks every input. PYTHON names a Python that has igraph, if python3 has not.

import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { workbookOf } from '../../rig/workbook.js';
import { inventDump, inventLinks, inventTable, inventWarc } from '../invent.js';
import { inTurn, pipe, report, scratch, time } from '../measure.js';

const SCALE = Number(process.env.SCALE ?? 1);
const PYTHON = process.env.PYTHON ?? 'python3';
const spelled = (number) => number.toLocaleString('en');

function project(pipeline) {
  const dir = scratch();
  fs.writeFileSync(`${dir}/pipeline.yaml`, pipeline);
  return dir;
}

function removeResults(dir, ...made) {
  for (const name of made) fs.rmSync(`${dir}/${name}`, { recursive: true, force: true });
  execFileSync('sync');
}

/** `invent` writes so many bytes of input into a folder, and gives the number of pages in them. */
async function grow(work, largest, pipeline, invent) {
  const [smallBytes, largeBytes] = [(largest * SCALE) / 10, largest * SCALE];
  const side = async (bytes) => {
    const dir = project(pipeline);
    const pages = await invent(dir, bytes);
    return async () => {
      const result = await time(pipe('build'), dir);
      assert.match(result.output, new RegExp(`\\(${spelled(pages)} pages`));
      removeResults(dir, 'checkpoints', '.pipe');
      return result;
    };
  };
  const sides = { small: await side(smallBytes), large: await side(largeBytes) };
  execFileSync('sync');
  const { small, large } = await inTurn(3, sides);
  const [name, peer] = [`${work}, ${spelled(largeBytes / 1e6)} MB`, `the same, ${spelled(smallBytes / 1e6)} MB`];
  report({ work: name, peer, ours: large.seconds, theirs: small.seconds, target: 12 });
  report({
    work: `${name}: its memory`,
    peer,
    ours: large.megabytes,
    theirs: small.megabytes,
    unit: 'MB',
    target: 1.5,
  });
}

const DUMP = 'sources: { in: { uses: stackexchange, path: "in/*" } }\n';
const TABLE = 'sources: { in: { uses: table, path: "in/*" } }\n';
const FILES = 'sources: { in: { path: "in/*" } }\n';
const EXPORT = 'steps: { out: { each: in, uses: export, with: { fields: [url, title, text] } } }\n';
const PARTITION = 'steps: { out: { each: in, uses: partition, with: { parts: 32 } } }\n';
const INDEX = 'steps: { out: { each: in, index: { alias: pages, fields: { title: text, text: text } } } }\n';
const dump = (dir, bytes) => inventDump(`${dir}/in/example.stackexchange.com/Posts.xml`, bytes);
const table = (dir, bytes) => inventTable(`${dir}/in/rows.csv`, bytes);
const archive = (dir, bytes) => inventWarc(`${dir}/in/crawl.warc.gz`, bytes);

/** The rows of a CSV table of that size, as DuckDB writes them. */
async function parquet(dir, bytes) {
  const pages = inventTable(`${dir}/in/rows.csv`, bytes);
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const duck = await (await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' })).connect();
  await duck.run(`copy (from '${dir}/in/rows.csv') to '${dir}/in/rows.parquet' (row_group_size 10240)`);
  fs.rmSync(`${dir}/in/rows.csv`);
  return pages;
}

/** Likewise, with shared strings as Excel writes them. */
function workbook(dir, bytes) {
  const pages = inventTable(`${dir}/in/rows.csv`, bytes);
  fs.writeFileSync(`${dir}/in/rows.xlsx`, workbookOf({ Rows: parse(fs.readFileSync(`${dir}/in/rows.csv`)) }));
  fs.rmSync(`${dir}/in/rows.csv`);
  return pages;
}

export const growDump = () => grow('a Stack Exchange dump to text', 2e9, DUMP + EXPORT, dump);
export const growPartition = () => grow('a Stack Exchange dump to 32 parts', 1e9, DUMP + PARTITION, dump);
export const growTable = () => grow('a CSV table to JSON Lines', 2e9, TABLE + EXPORT, table);
export const growWarc = () => grow('a gzipped WARC file to text', 3e8, FILES + EXPORT, archive);
export const growParquet = () => grow('a Parquet file to JSON Lines', 5e8, TABLE + EXPORT, parquet);
export const growWorkbook = () => grow('a workbook to JSON Lines', 1e8, TABLE + EXPORT, workbook);
export const growIndex = () => grow('a CSV table to an embedded index', 1e9, TABLE + INDEX, table);

function igraphVersion() {
  const { status, stdout } = spawnSync(PYTHON, ['-c', 'import igraph; print(igraph.__version__)'], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`${PYTHON} has no igraph; run pip install igraph, or set PYTHON to one that has`);
  return stdout.trim();
}

/** Each rank as a share of their sum, which is the scale of igraph. */
function sharesIn(file) {
  const lines = fs.readFileSync(file, 'utf8').trimEnd().split('\n');
  const ranks = lines.map((line) => JSON.parse(line).rank);
  const sum = ranks.reduce((total, rank) => total + rank, 0);
  return ranks.map((rank) => rank / sum);
}

export async function pagerank() {
  const peer = `igraph ${igraphVersion()}`;
  const pages = Math.round(2e6 * SCALE);
  const [smallDir, dir] = [Math.round(pages / 10), pages].map((count) => {
    const folder = project(`sources: { links: { path: in.links.dat } }
steps: { pagerank: { needs: links, uses: pagerank } }
`);
    inventLinks(`${folder}/in.links.dat`, count);
    return folder;
  });
  const ranking = (folder) => () => {
    removeResults(folder, 'checkpoints', '.pipe');
    return time(pipe('build'), folder);
  };
  const script = fileURLToPath(new URL('../rank.py', import.meta.url));
  const { small, ours, theirs } = await inTurn(3, {
    small: ranking(smallDir),
    ours: ranking(dir),
    theirs: () => time([PYTHON, script, 'in.links.dat', 'igraph.jsonl'], dir),
  });

  const [checkpoint] = fs.readdirSync(`${dir}/checkpoints/pagerank`);
  const shares = sharesIn(`${dir}/checkpoints/pagerank/${checkpoint}`);
  const agrees = sharesIn(`${dir}/igraph.jsonl`).every((share, page) => Math.abs(shares[page] / share - 1) < 0.002);
  assert.ok(agrees, 'the ranks are not those of igraph');

  const work = `PageRank, ${spelled(pages)} pages and ${spelled(10 * pages)} links`;
  const memory = { work: `${work}: its memory`, ours: ours.megabytes, unit: 'MB' };
  report({ work, peer, ours: ours.seconds, theirs: theirs.seconds });
  report({ work, peer: 'a tenth of it', ours: ours.seconds, theirs: small.seconds, target: 12 });
  report({ ...memory, peer, theirs: theirs.megabytes });
  report({ ...memory, peer: 'the limit', theirs: 1000, target: 1 });
}
