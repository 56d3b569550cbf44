// What happens to a project between its builds. Each edit takes the history so far, and two numbers to choose by.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { BOUNDS, CACHES, pick, pipelineOf, small } from './pipelines.js';

const FILES = [
  'notes/a.txt',
  'notes/b c.txt',
  'notes/B.txt',
  'notes/é:%.txt',
  ...['x', 'y', 'z'].flatMap((site) => [1, 2].map((page) => `sites/${site}/${page}.html`)),
];
export const CHUNKS = [...FILES.slice(0, 4), 'sites/x', 'sites/y', 'sites/z'];

const TAMPERED = 'tampered\n';

function textOf(file, number) {
  const words = `every ${pick(['red', 'tan', 'sky'], number)}`;
  return file.endsWith('.txt')
    ? `${words}\n`
    : `<p>${words}</p>\n<a href="https://${pick(['x', 'y', 'z'], number >> 2)}.example.org/1.html">on</a>\n`;
}

/** One of the steps that `fits`, as its name and its settings. */
function stepWhere(plan, number, fits = () => true) {
  return (
    pick(
      Object.entries(plan).filter(([, step]) => fits(step)),
      number,
    ) ?? []
  );
}

/** Writes the pipeline file if the plan has changed. Otherwise even its times stay. */
export function savePlan({ p, plan, cache }) {
  const text = pipelineOf({ plan, cache });
  if (!p.exists('pipeline.yaml') || p.read('pipeline.yaml') !== text) p.write({ 'pipeline.yaml': text });
}

/** Runs a command that may refuse, as `pin` does when there is nothing to pin. */
async function attempt({ p, diary }, ...args) {
  const { code, stderr } = await p.pipe(...args);
  diary.push(`  pipe ${args.join(' ')}: ${code}`);
  assert.ok(code === 0 || (code <= 2 && !/^\s+at /m.test(stderr)), stderr);
}

/** The checkpoints' files, but for an index's. */
export function checkpointFiles(p) {
  return Object.keys(p.tree('checkpoints')).filter((name) => !name.startsWith('search/'));
}

export const EDITS = {
  write: ({ p }, a, b) => p.write({ [`in/${pick(FILES, a)}`]: textOf(pick(FILES, a), b) }),
  remove: ({ p }, a, b) => fs.rmSync(p.path(`in/${pick(b % 2 ? FILES : CHUNKS, a)}`), { recursive: true, force: true }),
  rename({ p }, a, b) {
    const from = pick(CHUNKS, a);
    const to = pick(
      CHUNKS.filter((chunk) => chunk[0] === from[0]),
      b,
    );
    if (p.exists(`in/${from}`) && !p.exists(`in/${to}`)) fs.renameSync(p.path(`in/${from}`), p.path(`in/${to}`));
  },
  editInput({ p, plan }, a, b) {
    const [name] = stepWhere(plan, a, (step) => step.hasInputs);
    if (name) p.write({ [`conf/${name}.txt`]: `${b % 3}\n` });
  },
  setVariable({ p }, a) {
    p.env.FLAVOUR = pick([undefined, '', 'sweet', 'sour'], a);
  },
  editStep({ plan }, a, b) {
    const [, step] = stepWhere(plan, a, ({ fixed }) => !fixed);
    // All edits to a step that is ever accepted are harmless, so that the end can be compared.
    if (step) step[step.accepts ? 'remark' : 'salt'] = b % 3;
  },
  editPolicy({ plan }, a, b) {
    const [, step] = stepWhere(plan, a);
    const policy = step.kind ? pick(['always', 'ages', 'manual'], b) : 'ages';
    step[policy] = !step[policy];
  },
  editExpect({ plan }, a, b) {
    const [, step] = stepWhere(plan, a, ({ output }) => output === 'file');
    step.expects = pick(['impossible', ...Object.keys(BOUNDS)], b);
  },
  async accept(history, a) {
    const [name, step] = stepWhere(history.plan, a, ({ accepts }) => accepts);
    if (!name) return;
    step.remark++;
    savePlan(history);
    await attempt(history, 'accept', name);
  },
  async pin(history, a, b) {
    const [name] = stepWhere(history.plan, a, ({ pin }) => pin);
    if (name) await attempt(history, 'pin', name, ...(b % 4 ? [] : ['--remove']));
  },
  ageCheckpoints({ p, plan }, a) {
    const [name] = stepWhere(plan, a, ({ ages }) => ages);
    const then = new Date(Date.now() - 2 * 3_600_000);
    for (const checkpoint of p.checkpoints(name)) fs.utimesSync(p.path(checkpoint), then, then);
  },
  deleteCheckpoint({ p }, a, b) {
    const checkpoint = pick(p.checkpoints(pick(p.list('checkpoints'), a)), b);
    if (checkpoint) p.remove(checkpoint);
  },
  editCheckpoint({ p, recorded }, a, b) {
    const file = pick(
      checkpointFiles(p).filter((name) => recorded.has(name)),
      a * 60 + b,
    );
    if (file) p.write({ [`checkpoints/${file}`]: p.read(`checkpoints/${file}`) + TAMPERED });
  },
  deleteCopy({ p }, a) {
    const copy = pick(Object.keys(p.tree('out')), a);
    if (copy) p.remove(`out/${copy}`);
  },
  switchCaches(history, a) {
    history.cache = pick(CACHES, a);
  },
  /** As a checkout of an earlier commit does. */
  goBack({ p, plan, commits }, a) {
    const { files, salts } = pick(commits, a);
    for (const folder of ['in', 'conf']) fs.rmSync(p.path(folder), { recursive: true, force: true });
    p.write(files);
    for (const [name, salt] of Object.entries(salts)) plan[name].salt = salt;
  },
  damageCache({ p }, a, b) {
    const folder = a % 2 ? p.env.SHARED : '.pipe/cache-1';
    for (const [at, [name, text]] of Object.entries(p.tree(folder)).entries()) {
      if ((at + b) % 3) continue;
      const damaged = [text.slice(0, text.length >> 1), text.replace('every', 'avery'), `${text}\n`, undefined][
        (at + a) % 4
      ];
      if (damaged === undefined) p.remove(`${folder}/${name}`);
      else p.write({ [`${folder}/${name}`]: damaged });
    }
  },
  async transfer(history, a) {
    savePlan(history);
    await attempt(history, a % 2 ? 'pull' : 'push', '--allow-empty');
  },
  /** As a new clone is. */
  deleteAllResults(history) {
    fs.rmSync(history.p.path('checkpoints'), { recursive: true, force: true });
    EDITS.deleteState(history);
  },
  deleteState(history) {
    const { p } = history;
    fs.rmSync(p.path('.pipe'), { recursive: true, force: true, maxRetries: 5 });
    // Only `.pipe/` knows which checkpoints were edited and which copies were published.
    for (const [name, text] of Object.entries(p.tree('checkpoints'))) {
      const checkpoint = p.path(`checkpoints/${name.split('/', 2).join('/')}`);
      if (text.endsWith(TAMPERED)) fs.rmSync(checkpoint, { recursive: true, force: true });
    }
    history.recorded.clear();
    history.mayHaveStrayCopies = true;
  },
};

export const randomEdit = fc.record({
  kind: fc.constantFrom(
    'write',
    'write',
    'write',
    'editInput',
    'accept',
    'pin',
    'pin',
    'goBack',
    'goBack',
    ...Object.keys(EDITS),
  ),
  a: small,
  b: small,
});
