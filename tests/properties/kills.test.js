// The same as edits.test.js, with kill -9 in the middle of the builds.

import t from 'tap';
import { check } from './scenario.js';

/** Kills a build a few milliseconds after one of its lines of progress. Before the first, it has written nothing. */
async function killed(p, flags, killAt) {
  const run = p.start('build', '--verbose', ...flags);
  try {
    for (let lines = 0; lines <= killAt % 40; lines++) await run.said(/\n/);
    setTimeout(() => run.child.kill('SIGKILL'), Math.floor(killAt / 40));
  } catch {
    // It had less to do than that.
  }
  const { code, signal, stderr } = await run.done;
  if (code !== 0 && code !== 1 && signal !== 'SIGKILL') throw new Error(stderr);
}

await check(t, { rounds: 5, seed: 101 }, async (p, flags, killAt) => {
  await killed(p, flags, killAt);
  await killed(p, flags, (killAt * 7) % 1000);
});
