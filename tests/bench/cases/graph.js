// The build graph, beside Ninja.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { launch } from '../../rig/project.js';
import { copies } from '../copies.js';
import { inTurn, pipe, report, time } from '../measure.js';

const NINJA = ['ninja', '-j2'];
const peer = () => `Ninja ${execFileSync('ninja', ['--version'], { encoding: 'utf8' }).trim()}`;

async function expecting(pattern, run) {
  const result = await run;
  assert.match(result.output.slice(-200), pattern);
  return result;
}

/** `prepare(dir)` may add to both tools' files. */
async function nothingToDo({
  jobs,
  rounds,
  target,
  what = '',
  beside,
  prepare,
  says = [/nothing to do/, /no work to do/],
}) {
  const { dir, remove } = copies(jobs, 'shell', { beside });
  prepare?.(dir);
  await time(NINJA, dir);
  await time(pipe('build'), dir);
  remove();
  const { ours, ninja } = await inTurn(rounds, {
    ours: () => expecting(says[0], time(pipe('build'), dir)),
    ninja: () => expecting(says[1], time(NINJA, dir)),
  });
  report({
    work: `nothing to do, ${jobs.toLocaleString('en')} jobs${what}`,
    peer: peer(),
    ours: ours.seconds,
    theirs: ninja.seconds,
    target,
  });
}

async function cold(kind, target) {
  const { dir, remove } = copies(10_000, kind);
  const fromNothing = (command, pattern) => {
    remove('checkpoints', '.pipe', 'out', '.ninja_log');
    return expecting(pattern, time(command, dir));
  };
  const { ours, ninja } = await inTurn(3, {
    ours: () => fromNothing(pipe('build', '-j2'), /10,000 built/),
    ninja: () => fromNothing(NINJA, /10000\/10000/),
  });
  report({ work: `cold, 10,000 ${kind} jobs`, peer: peer(), ours: ours.seconds, theirs: ninja.seconds, target });
}

export const fresh10k = () => nothingToDo({ jobs: 10_000, rounds: 31, target: 2 });
export const fresh100k = () => nothingToDo({ jobs: 100_000, rounds: 7, target: 2 });

export const freshAlways = () =>
  nothingToDo({
    jobs: 10_000,
    rounds: 31,
    target: 2.5,
    what: ', beside one that always runs',
    beside: { steps: { tick: { always: true, run: 'echo > "$OUT"' } } },
    prepare: (dir) =>
      fs.appendFileSync(
        `${dir}/build.ninja`,
        'rule tick\n  command = echo > $out\nbuild always: phony\nbuild tick: tick | always\n',
      ),
    says: [/1 built, 10,000 fresh/, /\[1\/1\]/],
  });

export const freshModuleSource = () =>
  nothingToDo({
    jobs: 10_000,
    rounds: 31,
    target: 2.5,
    what: ', beside a module source',
    beside: {
      sources: { list: { uses: './list.js' } },
      steps: { rows: { each: 'list', uses: 'export', with: { fields: 'n' } } },
    },
    prepare: (dir) =>
      fs.writeFileSync(
        `${dir}/list.js`,
        "export default { returns: ['n'], chunks: () => [{ name: 'a', cachekey: '1' }], *source() { yield { n: 1 } } };\n",
      ),
  });

export async function oneEdit() {
  const { dir, names, remove } = copies(10_000, 'shell', { isChained: true });
  await time(NINJA, dir);
  await time(pipe('build'), dir);
  remove();
  let edits = 0;
  const { ours, ninja } = await inTurn(21, {
    ours() {
      fs.writeFileSync(`${dir}/in/${names[(edits * 3571) % names.length]}`, `edit ${edits++}\n`);
      return expecting(/2 built/, time(pipe('build', '-j2'), dir));
    },
    ninja: () => expecting(/\[2\/2\]/, time(NINJA, dir)),
  });
  const work = 'one source edited, 10,000 chunks through two steps';
  report({ work, peer: peer(), ours: ours.seconds, theirs: ninja.seconds, target: 2.5 });
  report({ work: `${work}: memory`, peer: peer(), ours: ours.megabytes, theirs: ninja.megabytes, unit: 'MB' });
}

export const coldShell = () => cold('shell', 1.3);
export const coldModule = () => cold('module', 0.6);

export async function watch() {
  const { dir, names } = copies(10_000);
  await time(NINJA, dir);
  const [command, ...args] = pipe('watch');
  const watcher = launch(command, args, { cwd: dir });
  let edits = 0;
  const save = () => fs.writeFileSync(`${dir}/in/${names[(edits * 3571) % names.length]}`, `edit ${edits++}\n`);
  try {
    await watcher.said(/watching/);
    // Each side starts from rest, as it would between a person's saves.
    const { ours, ninja } = await inTurn(15, {
      async ours() {
        await setTimeout(700);
        const stored = new Promise((resolve) => {
          const listener = fs.watch(`${dir}/checkpoints/copy`, () => resolve(listener.close()));
        });
        const start = performance.now();
        save();
        await stored;
        const seconds = (performance.now() - start) / 1000;
        await watcher.said(/1 built.*\n.*watching/);
        return { seconds };
      },
      async ninja() {
        await setTimeout(700);
        return expecting(/\[1\/1\]/, time(NINJA, dir));
      },
    });
    report({
      work: 'watch, 10,000 jobs: a save to its checkpoint',
      peer: `${peer()} after that edit`,
      ours: ours.seconds,
      theirs: ninja.seconds,
      target: 2,
    });
  } finally {
    watcher.child.kill();
  }
}
