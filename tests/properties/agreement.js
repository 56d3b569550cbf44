// `status`, `path` and `build` must agree with each other, and a remembered verdict with the full judgement.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { bin } from '../rig/project.js';
import { pipelineOf } from './pipelines.js';

const VERDICTS = '.pipe/verdicts-1';
const LATER = fileURLToPath(new URL('later.js', import.meta.url));

const isChange = ({ action }) => action !== 'none';
const idOf = ({ source, chunk }) => `${source}:${chunk}`;
const dueJobs = ({ stale }) => stale.filter(({ pinned }) => !pinned).map(idOf);

/** Whether the step has jobs that cannot be judged yet. Those behind a stale `output: chunks` cannot even be counted. */
function isWaiting(plan, steps, name) {
  const isUnlisted = (from) => {
    if (!plan[from]) return false;
    if (plan[from].output !== 'chunks') return isUnlisted(plan[from].each);
    return dueJobs(steps[from]).length + steps[from].waiting > 0;
  };
  return steps[name].waiting > 0 || isUnlisted(plan[name].each);
}

/** The answer of a command that may find a failure, but no mistake in the call. */
async function answerTo(p, ...args) {
  const { code, stderr, json } = await p.pipe(...args, '--json');
  assert.ok(code === 0 || code === 1, `pipe ${args.join(' ')} exited with ${code}:\n${stderr}`);
  return json;
}

/** The answer of a command that changes nothing. It must be the same with the remembered verdicts moved aside. */
export async function judged({ p, counts }, ...args) {
  const inOrder = ({ errors, ...answer }) => ({ ...answer, errors: errors?.map((it) => JSON.stringify(it)).sort() });
  const answer = await answerTo(p, ...args);
  if (p.list(VERDICTS).length === 0) return answer;
  fs.renameSync(p.path(VERDICTS), p.path('verdicts-aside'));
  const full = await answerTo(p, ...args);
  assert.ok(!p.exists(VERDICTS), `pipe ${args.join(' ')} wrote verdicts`);
  fs.renameSync(p.path('verdicts-aside'), p.path(VERDICTS));
  assert.deepEqual(inOrder(answer), inOrder(full), `pipe ${args.join(' ')} answers otherwise from memory`);
  counts.remembered++;
  return answer;
}

/** Nothing on disk shows that `max_age` has passed, and a remembered verdict must fall all the same. */
export async function checkLater(history) {
  const { p, plan } = history;
  const aging = Object.keys(plan).filter((name) => plan[name].ages && !plan[name].pin);
  if (aging.length === 0) return;
  p.bin = LATER;
  const { steps } = await judged(history, 'status', '--allow-empty');
  p.bin = bin;
  for (const name of aging) assert.equal(steps[name].fresh, 0, `${name} is fresh after its max_age`);
}

/** `path` goes by keys alone, so it must agree with the `status` of the same pipeline without `always` and `max_age`. */
export async function checkPath(history, name) {
  const { p, plan, counts } = history;
  p.write({ 'untimed.yaml': pipelineOf({ plan }, { isTimed: false }) });
  const { ok, steps } = await answerTo(p, 'status', name, '-f', 'untimed.yaml');
  p.remove('untimed.yaml');
  const { fresh = false, paths = [] } = await judged(history, 'path', name);
  for (const path of paths) assert.ok(p.exists(path), `path names ${path}, which is not there`);
  if (!ok) return;
  const { clumps = [] } = steps[name];
  const isFresh = dueJobs(steps[name]).length === 0 && !isWaiting(plan, steps, name) && !clumps.some(isChange);
  assert.equal(fresh, isFresh, `path ${name} says fresh: ${fresh}, and status ${JSON.stringify(steps)}`);
  counts[fresh ? 'freshPaths' : 'stalePaths']++;
}

function checkStep(name, step, { before, waits, after, ran, isOk, isCacheSound }) {
  // A cached result may yet prove damaged, or break `expect`. Its job then runs, unless it is manual or pinned.
  const cached = before.stale.filter(({ restore }) => restore).map(idOf);
  const due = dueJobs(before)
    .filter((job) => !cached.includes(job) || ran.includes(job))
    .sort();
  const says = (what) => `${name}: ${what}\n${JSON.stringify({ before, after, ran })}`;
  if (isOk && isCacheSound && !waits) assert.equal(after.restored, cached.length, says('it was restored otherwise'));
  if (step.expects === 'impossible' && step.output === 'file') {
    assert.equal(after.built + after.restored + after.fresh, 0, says('a result passed that breaks its expect'));
  }
  // Only a build finds that an earlier step's fresh result breaks its `expect`.
  if (step.isCommand && (isOk || after.waiting <= before.waiting)) {
    assert.deepEqual([...new Set(ran)], ran, says('a job ran twice'));
    assert.deepEqual(
      due.filter((job) => !ran.includes(job)),
      [],
      says('a stale job did not run'),
    );
    if (!waits) assert.deepEqual(ran.toSorted(), due, says('a job ran that was not stale or waiting'));
    if (isOk) assert.equal(after.built, ran.length, says('the count of jobs is wrong'));
  } else if (isOk) {
    assert.ok(after.built >= due.length, says('a stale job did not run'));
    if (waits) return;
    const actions = ({ clumps = [] }) => clumps.map(({ name, action }) => [name, action]);
    assert.deepEqual(actions(after), actions(before), says('the clumps were dealt with otherwise'));
    // A swap reads fresh chunks too.
    if (!after.clumps && isCacheSound)
      assert.equal(after.built, due.length, says('a job ran that was not stale or waiting'));
  }
}

/** Asks what would run, builds, and compares the two. `flags` are those that both commands take. */
export async function checkedBuild(history, flags, isForced) {
  const { p, plan, counts } = history;
  const force = isForced ? ['--force'] : [];
  const status = await judged(history, ...(isForced ? ['build', '-n', '-k'] : ['status']), ...flags, ...force);
  p.write({ [p.env.RAN]: '' });
  const build = await answerTo(p, 'build', '-k', '-j3', ...flags, ...force);
  const runs = p.read(p.env.RAN).split('\n');
  const isCacheSound = !build.warnings.some(({ message }) => / cache /.test(message));
  const both = JSON.stringify({ status, build });

  assert.deepEqual(Object.keys(build.steps).sort(), Object.keys(status.steps).sort());
  for (const [name, after] of Object.entries(build.steps)) {
    const ran = runs.filter((line) => line.startsWith(`${name} `)).map((line) => line.slice(name.length + 1));
    const waits = isWaiting(plan, status.steps, name);
    checkStep(name, plan[name], { before: status.steps[name], waits, after, ran, isOk: build.ok, isCacheSound });
    counts.restored += after.restored;
  }
  if (!status.ok) assert.ok(!build.ok, `status failed, and the build did not: ${both}`);
  if (status.fresh) {
    const didWork = ({ built, restored, removed, clumps = [] }) =>
      built + restored + removed > 0 || clumps.some(isChange);
    // Only a build runs the checks of `expect`, so it may fail on a result that is fresh.
    const isSound = build.errors.every(({ step }) => plan[step]?.expects === 'impossible');
    assert.ok(isSound && !Object.values(build.steps).some(didWork), `status was fresh, but: ${both}`);
  }
  counts[build.ok ? 'builds' : 'failedBuilds']++;
  return { status, build };
}
