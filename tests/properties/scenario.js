// A random pipeline lives through a random history, and must end as a build from nothing would.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { project } from '../rig/project.js';
import { checkedBuild, checkLater, checkPath } from './agreement.js';
import { CHUNKS, checkpointFiles, EDITS, randomEdit, savePlan } from './edits.js';
import { CACHES, pick, pipelineOf, planOf, randomSteps, small } from './pipelines.js';

/** `pipe` remembers nothing of a file that was written in the 20 ms before a build. */
const SETTLING_MS = 25;

const scenario = fc.noBias(
  fc.record({
    steps: randomSteps,
    hasIndex: fc.boolean(),
    cache: fc.constantFrom(...CACHES),
    files: fc.array(fc.record({ a: small, b: small }), { minLength: 4, maxLength: 12 }),
    // A build follows each batch of edits. `killAt` says when to kill it, if the test kills builds.
    batches: fc.array(
      fc.record({
        edits: fc.array(randomEdit, { minLength: 1, maxLength: 5 }),
        way: fc.constantFrom(
          'plain',
          'plain',
          'plain',
          'target',
          'only',
          'force',
          'forceOnly',
          'broken',
          'brokenChunk',
        ),
        a: small,
        b: small,
        killAt: fc.nat(999),
      }),
      { minLength: 2, maxLength: 4 },
    ),
  }),
);

/** How a batch's build is called, and which jobs fail in it. */
function callOf({ p, plan }, { way, a, b }) {
  const name = pick(Object.keys(plan), a);
  const present = CHUNKS.filter((chunk) => p.exists(`in/${chunk}`));
  const [source, chunk] = pick(present, b)?.split('/') ?? [];
  const only = source ? ['--only', a % 3 ? `${source}:${chunk}` : source] : [];
  const commands = Object.keys(plan).filter((it) => plan[it].isCommand);
  return {
    all: { flags: Object.keys(plan) },
    plain: { flags: [] },
    target: { flags: [name] },
    only: { flags: only },
    force: { flags: [name], isForced: true },
    forceOnly: { flags: [name, ...only], isForced: true },
    broken: { flags: [], broken: `${pick(commands, a)} *` },
    brokenChunk: { flags: [], broken: `* ${chunk}` },
  }[way];
}

/** Builds with every check, and notes which checkpoints `.pipe/` now knows from their making. */
async function build(history, flags, isForced) {
  const { p, diary, recorded } = history;
  await sleep(SETTLING_MS);
  const before = checkpointFiles(p);
  diary.push(`pipe build ${flags.join(' ')}${isForced ? ' --force' : ''} (BROKEN=${p.env.BROKEN})`);
  const outcome = await checkedBuild(history, ['--allow-empty', ...flags], isForced);
  for (const file of checkpointFiles(p)) if (!before.includes(file)) recorded.add(file);
  return outcome;
}

/** After a build that succeeded, another runs only the steps that always do. */
async function buildAgain(history, flags) {
  const { status, build: again } = await build(history, flags);
  const always = Object.keys(status.steps).filter((name) => history.plan[name].always);
  const ran = Object.keys(again.steps).filter(
    (name) => again.steps[name].built + again.steps[name].restored + again.steps[name].removed > 0,
  );
  assert.deepEqual(
    ran.filter((name) => !always.includes(name)),
    [],
    'a second build had work to do',
  );
  if (always.length === 0) assert.ok(status.fresh, `not fresh after a build: ${JSON.stringify(status)}`);
}

/** The files that version control would hold, but for the pipeline file. */
function filesOf(p) {
  const under = (folder) => Object.entries(p.tree(folder)).map(([name, text]) => [`${folder}/${name}`, text]);
  return Object.fromEntries([...under('in'), ...under('conf')]);
}

async function playBatch(history, batch, interrupt) {
  const { p, plan, diary, commits } = history;
  commits.push({
    files: filesOf(p),
    salts: Object.fromEntries(Object.entries(plan).map(([name, { salt }]) => [name, salt])),
  });
  for (const { kind, a, b } of batch.edits) {
    diary.push(`${kind} ${a} ${b}`);
    await EDITS[kind](history, a, b);
    savePlan(history);
  }
  const { flags, isForced, broken = 'none' } = callOf(history, batch);
  p.env.BROKEN = broken;
  if (interrupt) {
    const args = ['--allow-empty', '-j3', ...flags, ...(isForced ? ['--force'] : [])];
    diary.push(`killed: pipe build ${args.join(' ')} (BROKEN=${broken})`);
    await interrupt(p, args, batch.killAt);
    return;
  }
  await checkPath(history, pick(Object.keys(plan), batch.b));
  const { ok } = (await build(history, flags, isForced)).build;
  // Only now are the first build's results old enough to be remembered, for the next edits to belie.
  if (ok && batch.killAt % 4 > 0) await buildAgain(history, flags);
  if (batch.killAt % 2) await checkLater(history);
  else await checkPath(history, pick(Object.keys(plan), batch.a));
}

/** Takes away all that may rightly hold an old result in place. */
function release(history) {
  history.diary.push('no pins, no strict expect');
  history.p.env.BROKEN = 'none';
  fs.rmSync(history.p.path('pipe.lock'), { force: true });
  for (const step of Object.values(history.plan)) step.expects &&= 'loose';
  savePlan(history);
}

async function stateOf(p, { search }) {
  const checkpoints = Object.entries(p.tree('checkpoints')).filter(([name]) => !name.startsWith('search/'));
  // Every page holds the word. The score brings in the rank and the alias's statistics.
  const hits = search ? (await p.json('search', 'every', '--limit', '100')).hits : [];
  return {
    checkpoints,
    documents: hits.map(({ score, ...hit }) => JSON.stringify([hit, score.toPrecision(4)])).sort(),
  };
}

async function compareWithNew({ p, plan, mayHaveStrayCopies }, scope) {
  const fresh = project(scope, { ...filesOf(p), 'pipeline.yaml': pipelineOf({ plan }) });
  fresh.env = { ...p.env, RAN: '/dev/null' };
  // A site whose pages were all removed is still a chunk.
  for (const site of p.list('in/sites')) fs.mkdirSync(fresh.path(`in/sites/${site}`), { recursive: true });
  await fresh.build('--allow-empty', '-j3', ...Object.keys(plan));
  assert.deepEqual(await stateOf(p, plan), await stateOf(fresh, plan));
  const wanted = fresh.tree('out');
  const copies = Object.entries(p.tree('out')).filter(([name]) => name in wanted || !mayHaveStrayCopies);
  assert.deepEqual(Object.fromEntries(copies), wanted);
}

async function play(given, counts, interrupt) {
  const teardowns = [];
  const scope = { teardown: (action) => teardowns.push(action) };
  const plan = planOf(given);
  const p = project(scope, Object.fromEntries(Object.keys(plan).map((name) => [`conf/${name}.txt`, '0\n'])));
  p.env = { RAN: project(scope).path('ran'), SHARED: project(scope).dir, FLAVOUR: undefined };
  const history = {
    p,
    plan,
    cache: given.cache,
    commits: [],
    counts,
    diary: [],
    recorded: new Set(),
    mayHaveStrayCopies: interrupt !== undefined,
  };
  try {
    savePlan(history);
    for (const { a, b } of given.files) EDITS.write(history, a, b);
    const first = { ...given.batches[0], edits: [], way: 'all' };
    // Left to chance, few histories would come to a state that the caches have seen.
    const { a, b } = first;
    const kinds = ['goBack', b % 2 && 'deleteAllResults', b % 3 === 0 && 'damageCache'].filter(Boolean);
    const back = given.cache ? [{ ...first, edits: kinds.map((kind) => ({ kind, a, b })) }] : [];
    for (const batch of [first, ...given.batches, ...back]) await playBatch(history, batch, interrupt);
    release(history);
    const all = Object.keys(plan);
    assert.deepEqual((await build(history, all)).build.errors, []);
    await compareWithNew(history, scope);
    await buildAgain(history, all);
  } catch (error) {
    const pipeline = JSON.stringify(JSON.parse(p.read('pipeline.yaml')));
    throw new Error(`${error.message}\n\n${pipeline}\n${history.diary.join('\n')}`, { cause: error });
  } finally {
    for (const action of teardowns) await action();
  }
}

/**
 * Plays `ROUNDS` scenarios from `SEED`, and gives the counts of what was checked.
 * `interrupt(p, flags, killAt)`, if given, takes the place of each batch's build.
 */
export async function check(t, defaults, interrupt) {
  const [rounds, seed] = [Number(process.env.ROUNDS ?? defaults.rounds), Number(process.env.SEED ?? defaults.seed)];
  t.setTimeout(600_000 + 60_000 * rounds);
  const counts = { builds: 0, failedBuilds: 0, freshPaths: 0, stalePaths: 0, remembered: 0, restored: 0 };
  // Each round has a seed of its own, so that a failed one can be played alone.
  for (let own = seed; own < seed + rounds; own++) {
    const [given] = fc.sample(scenario, { numRuns: 1, seed: own });
    const failure = await play(given, counts, interrupt).catch((error) => error.message);
    if (failure) t.comment(failure);
    t.notOk(failure, `SEED=${own} ROUNDS=1`, { diagnostic: false });
  }
  t.comment(JSON.stringify(counts));
  return counts;
}
