// Jobs on workers, beside the same jobs on one machine and on one worker.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { bin, launch } from '../../rig/project.js';
import { redis } from '../../rig/redis.js';
import { copies } from '../copies.js';
import { inventDump } from '../invent.js';
import { inTurn, pipe, report, scratch, time } from '../measure.js';

/** Times a build from nothing on `workers` workers that are already running. */
async function onWorkers({ dir, remove }, workers, jobs) {
  const stops = [];
  const { url } = await redis({ teardown: (stop) => stops.push(stop) });
  remove('checkpoints', '.pipe');
  try {
    for (let started = 0; started < workers; started++) {
      const run = launch(process.execPath, [bin, 'worker', '--queue', url, `-j${jobs}`], { cwd: dir });
      stops.unshift(() => run.child.kill() && run.done);
      await run.said(/is ready/);
    }
    return await time(pipe('build', '--queue', url), dir);
  } finally {
    for (const stop of stops) await stop();
  }
}

export async function queueCost() {
  const JOBS = 3000;
  const project = copies(JOBS);
  const { queued, local } = await inTurn(3, {
    queued: () => onWorkers(project, 1, 2),
    local() {
      project.remove('checkpoints', '.pipe');
      return time(pipe('build', '-j2'), project.dir);
    },
  });
  const [ours, theirs] = [queued, local].map(({ seconds }) => (1000 * seconds) / JOBS);
  report({ work: 'a one-line shell job through the queue', peer: 'a local build', ours, theirs, unit: 'ms' });
}

export async function workers() {
  const project = copies(64);
  const file = `${project.dir}/pipeline.yaml`;
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace('cat ', 'sleep 0.5; cat '));
  const sides = [1, 2, 4, 8].map((amount) => [amount, () => onWorkers(project, amount, 1)]);
  const times = await inTurn(1, Object.fromEntries(sides));
  for (const amount of [2, 4, 8]) {
    const target = amount === 8 ? Number((1 / 6).toFixed(4)) : undefined;
    report({
      work: `64 jobs that wait 0.5 s, on ${amount} workers`,
      peer: 'one worker',
      ours: times[amount].seconds,
      theirs: times[1].seconds,
      target,
    });
  }
}

const PARTITIONED = `sources: { dump: { uses: stackexchange, path: "in/*" } }
steps:
  parts: { each: dump, uses: partition, with: { parts: 32 } }
  labels: { each: parts, uses: export, with: { fields: [url, label] } }`;
/** It waits, as one that calls a GPU or a server does, so that workers need no core each. */
const WAITING = `export default {
  requires: ['text'],
  async run(page) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    page.label = page.text.length;
  },
};`;

export async function partition() {
  const dir = scratch();
  const pages = inventDump(`${dir}/in/example.stackexchange.com/Posts.xml`, 20e6);
  fs.mkdirSync(`${dir}/steps/process`, { recursive: true });
  fs.writeFileSync(`${dir}/steps/process/label.js`, WAITING);
  fs.writeFileSync(`${dir}/pipeline.yaml`, PARTITIONED);
  const remove = (...names) => {
    for (const name of names) fs.rmSync(`${dir}/${name}`, { recursive: true, force: true });
  };
  const side = (amount) => async () => {
    const result = await onWorkers({ dir, remove }, amount, 1);
    const folder = `${dir}/checkpoints/labels`;
    const labels = fs.readdirSync(folder).map((name) => fs.readFileSync(`${folder}/${name}`, 'utf8'));
    assert.equal(labels.join('').match(/"label":\d/g).length, pages);
    return result;
  };
  const times = await inTurn(1, { 1: side(1), 2: side(2), 4: side(4) });
  for (const amount of [2, 4]) {
    report({
      work: `${pages} questions through partition to a processor that waits 10 ms, on ${amount} workers`,
      peer: 'one worker',
      ours: times[amount].seconds,
      theirs: times[1].seconds,
    });
  }
}
