// Random pipelines, random things that happen to them, and the one test of whether the result is right.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { project } from '../rig/project.js';

const pick = (list, number) => list[number % list.length];

/** Each kind of step, given the chunked and the whole nodes before it. `salt` stands for an edit to its code. */
const KINDS = {
  map: ({ chunked, salt }) => ({
    each: chunked,
    run: `{ echo ${salt} "$CHUNK"; find "$IN" -type f | sort | xargs -r -d '\\n' cat; } > "$OUT"`,
  }),
  // Most edits leave its output as it was, which must stop the rebuild there.
  lossy: ({ chunked, salt }) => ({ each: chunked, run: `: ${salt}; find "$IN" -type f | wc -l > "$OUT"` }),
  folder: ({ chunked, salt }) => ({
    each: chunked,
    output: 'folder',
    run: `cp -r "$IN" "$OUT/copy"; echo ${salt} > "$OUT/salt"`,
  }),
  merge: ({ chunked, salt }) => ({
    needs: chunked,
    run: `{ echo ${salt}; xargs -r -d '\\n' -I{} sh -c 'find "$0" -type f | sort | xargs -r -d "\\n" cat' {} < "$IN_${chunked}"; } > "$OUT"`,
  }),
  split: ({ whole, salt }) =>
    whole && { needs: whole, output: 'chunks', run: `: ${salt}; head -4 "$IN_${whole}" | split -l2 - "$OUT/"` },
  mix: ({ chunked, whole, salt }) =>
    whole && { each: chunked, needs: whole, run: `{ echo ${salt}; cat "$IN_${whole}"; } > "$OUT"` },
  stamp: ({ chunked, salt }) => ({ needs: chunked, output: 'none', run: `: ${salt}` }),
  rows: ({ salt }) => ({
    each: ['sites', 'notes'],
    uses: 'export',
    with: { fields: ['url', pick(['text', 'title'], salt)] },
  }),
};

function pipelineOf({ steps, hasIndex }, salts) {
  const [chunkeds, wholes] = [['notes', 'sites'], []];
  const entries = {};
  for (const [at, { kind, from }] of steps.entries()) {
    const step = KINDS[kind]({ chunked: pick(chunkeds, from), whole: pick(wholes, from), salt: salts[at] ?? 0 });
    if (!step) continue;
    entries[`s${at}`] = step;
    (step.each || step.output === 'chunks' ? chunkeds : wholes).push(`s${at}`);
  }
  entries.links = { each: 'sites', uses: 'links' };
  if (hasIndex) {
    entries.pagerank = { needs: 'links', uses: 'pagerank' };
    entries.search = {
      each: ['sites', 'notes'],
      join: 'pagerank',
      index: { alias: 'pages', fields: { title: 'text', text: 'text', rank: 'float' } },
    };
  }
  const sites = { path: 'in/sites/*', with: { url: 'https://{chunk}.example.org/' } };
  return JSON.stringify({ sources: { notes: { path: 'in/notes/*' }, sites }, steps: entries }, null, 1);
}

const FILES = [
  'notes/a.txt',
  'notes/b c.txt',
  'notes/B.txt',
  'notes/é:%.txt',
  ...['x', 'y', 'z'].flatMap((site) => [1, 2].map((page) => `sites/${site}/${page}.html`)),
];
const CHUNKS = [...FILES.slice(0, 4), 'sites/x', 'sites/y', 'sites/z'];

function textOf(file, number) {
  const words = `every ${pick(['red', 'tan', 'sky'], number)}`;
  return file.endsWith('.txt')
    ? `${words}\n`
    : `<p>${words}</p>\n<a href="https://${pick(['x', 'y', 'z'], number >> 2)}.example.org/1.html">on</a>\n`;
}

const EDITS = {
  write: (p, { a, b }) => p.write({ [`in/${pick(FILES, a)}`]: textOf(pick(FILES, a), b) }),
  remove: (p, { a, b }) => fs.rmSync(p.path(`in/${pick(b % 2 ? FILES : CHUNKS, a)}`), { recursive: true, force: true }),
  rename(p, { a, b }) {
    const from = pick(CHUNKS, a);
    const to = pick(
      CHUNKS.filter((chunk) => chunk[0] === from[0]),
      b,
    );
    if (p.exists(`in/${from}`) && !p.exists(`in/${to}`)) fs.renameSync(p.path(`in/${from}`), p.path(`in/${to}`));
  },
  deleteCheckpoint(p, { a, b }) {
    const checkpoint = pick(p.checkpoints(pick(p.list('checkpoints'), a)), b);
    if (checkpoint) p.remove(checkpoint);
  },
  deleteState: (p) => fs.rmSync(p.path('.pipe'), { recursive: true, force: true, maxRetries: 5 }),
  editStep(_, { a, b }, salts) {
    salts[a % 6] = b % 3;
  },
};

const small = fc.nat(59);
const edit = fc.record({
  kind: fc.constantFrom('write', 'write', 'deleteCheckpoint', ...Object.keys(EDITS)),
  a: small,
  b: small,
});

const scenario = fc.noBias(
  fc.record({
    steps: fc.array(fc.record({ kind: fc.constantFrom('merge', ...Object.keys(KINDS)), from: small }), {
      minLength: 2,
      maxLength: 6,
    }),
    hasIndex: fc.boolean(),
    files: fc.array(fc.record({ a: small, b: small }), { minLength: 4, maxLength: 12 }),
    // A build follows each batch of edits. `killAt` says when, if the test kills builds.
    batches: fc.array(fc.record({ edits: fc.array(edit, { minLength: 1, maxLength: 5 }), killAt: fc.nat(999) }), {
      minLength: 1,
      maxLength: 3,
    }),
  }),
);

async function stateOf(p, { hasIndex }) {
  const checkpoints = Object.entries(p.tree('checkpoints')).filter(([name]) => !name.startsWith('search/'));
  // Every page holds the word. The score brings in the rank and the alias's statistics.
  const hits = hasIndex ? (await p.json('search', 'every', '--limit', '100')).hits : [];
  return {
    checkpoints,
    documents: hits.map(({ score, ...hit }) => JSON.stringify([hit, score.toPrecision(4)])).sort(),
  };
}

/** Plays a scenario with `build(p, flags, killAt)` after each batch, and compares the end with a build from nothing. */
async function play(given, build) {
  const teardowns = [];
  const scope = { teardown: (action) => teardowns.push(action) };
  const flags = ['--allow-empty', '-j3'];
  try {
    const salts = [];
    const p = project(scope, { 'pipeline.yaml': pipelineOf(given, salts) });
    for (const file of given.files) EDITS.write(p, file);
    for (const { edits, killAt } of given.batches) {
      await build(p, flags, killAt);
      // Only a build that changes no index leaves a note that all is quiet, which the edits must then belie.
      if (given.hasIndex && killAt % 2) await build(p, flags, killAt);
      for (const one of edits) EDITS[one.kind](p, one, salts);
      p.write({ 'pipeline.yaml': pipelineOf(given, salts) });
    }
    await p.build(...flags);

    const sources = Object.entries(p.tree('in')).map(([name, text]) => [`in/${name}`, text]);
    const fresh = project(scope, { 'pipeline.yaml': p.read('pipeline.yaml'), ...Object.fromEntries(sources) });
    // A site whose pages were all removed is still a chunk.
    for (const site of p.list('in/sites')) fs.mkdirSync(fresh.path(`in/sites/${site}`), { recursive: true });
    await fresh.build(...flags);
    assert.deepEqual(await stateOf(p, given), await stateOf(fresh, given));
    for (const { built, removed, clumps = [] } of Object.values((await p.build(...flags)).steps)) {
      assert.deepEqual([built, removed, clumps.filter(({ action }) => action !== 'none')], [0, 0, []]);
    }
  } finally {
    for (const action of teardowns) await action();
  }
}

/** Checks a property for `ROUNDS` scenarios from `SEED`. */
export async function check(t, defaults, build) {
  const [numRuns, seed] = [Number(process.env.ROUNDS ?? defaults.rounds), Number(process.env.SEED ?? defaults.seed)];
  t.setTimeout(600_000 + 30_000 * numRuns);
  await t.resolves(
    fc.assert(
      fc.asyncProperty(scenario, (given) => play(given, build)),
      { numRuns, seed, endOnFailure: true, includeErrorInReport: true },
    ),
    `${numRuns} rounds from seed ${seed}`,
  );
}
