// A job whose result is pinned. It runs only when it is named and forced, and then beside the pinned result, not over it.

import type { StaleJob } from '../../base/api.ts';
import { Item } from '../../core/chunk.ts';
import type { Content } from '../../store/digests.ts';
import { isAboutKeys } from '../pass.ts';
import type { Planned } from './drafting.ts';
import { deliver, hold, type JobsRun, type Judged, runOf } from './job-results.ts';
import { type Candidate, candidateOf, candidatesOf, mismatch } from './pinned.ts';
import { remake } from './remake.ts';
import { isBorrowed } from './step-run.ts';

interface Finding {
  output: Item;
  sha256: string;
  match: Candidate | undefined;
  others: Candidate[];
}

async function findPinned(
  { pass, step, checkpoints }: JobsRun,
  output: Item,
  key: string | undefined,
): Promise<Finding> {
  const sha256 = step.pinned?.[output.id] ?? '';
  const candidates = await candidatesOf(pass.setting.ledger, checkpoints, output.id);
  const matches = candidates.filter((candidate) => candidate.sha256 === sha256);
  const match = matches.find((candidate) => candidate.key === key) ?? matches[0];
  return { output, sha256, match, others: candidates.filter((candidate) => !matches.includes(candidate)) };
}

async function retrain(run: JobsRun, judged: Judged, findings: Finding[]): Promise<void> {
  const { pass, step, checkpoints } = run;
  const { job, own } = judged;
  for (const { output, match, sha256 } of findings) {
    if (!match) continue;
    // The new result will take today's key, so the pinned one moves to a key made from its hash.
    if (match.key === own.key) {
      match.content = await checkpoints.adopt(match.name, output.id, sha256.slice(0, own.key.length));
    }
    checkpoints.claim(match.name);
  }
  const outputs = job.outputs.map((output) => new Item(step.name, output));
  await remake({ ...run, publisher: undefined }, { ...judged, job: { ...job, outputs } }, runOf(run, judged, 'forced'));
  for (const [at, finding] of findings.entries()) {
    const content = outputs[at]?.content;
    if (!content) continue;
    const made = await candidateOf(pass.setting.ledger, content);
    if (made.sha256 === finding.sha256) finding.match = made;
    else {
      finding.others = [made];
      pass.warn(`${content.path} is not the pinned result, and feeds nothing until you run: pipe pin ${step.name}`);
    }
  }
}

async function feed(run: JobsRun, job: Planned, findings: readonly Finding[]): Promise<void> {
  const { pass, step, checkpoints } = run;
  const lost = findings.find(({ match }) => !match);
  if (!lost) {
    return deliver(
      run,
      job,
      findings.map(({ match }) => match?.content as Content),
    );
  }
  if (!isAboutKeys(pass.setting.mode)) {
    const found = lost.others.map(({ content, sha256 }) => ({ path: content.path, sha256 }));
    const fix = `restore it, or train again with \`pipe build ${step.name} --force\`; \`pipe pin ${step.name}\` pins what is there`;
    run.result.failed++;
    pass.fail(
      { step: step.name, source: job.source, chunk: job.chunk },
      mismatch(lost.sha256, found, `its checkpoint in ${checkpoints.path}/`, fix),
    );
  }
  await hold(run, job, false);
}

/** `judged` is absent if the job's inputs are not to be had, which the pinned result can do without. */
export async function usePinned(run: JobsRun, job: Planned, judged: Judged | undefined): Promise<void> {
  const { pass, step, result } = run;
  const { mode, force, selection } = pass.setting;
  const findings: Finding[] = [];
  for (const output of job.outputs) findings.push(await findPinned(run, output, judged?.own.key));
  const isAskedFor =
    force && selection.hasNamedTargets && selection.isTarget(step) && selection.includes(job.id) && !isBorrowed(run);

  if (judged && isAskedFor && mode === 'build') {
    const isWanted = selection.isReadByOthers(step);
    const settle = (): Promise<void> =>
      isWanted || findings.every(({ match }) => match) ? feed(run, job, findings) : hold(run, job, false);
    run.pending.push(retrain(run, judged, findings).then(settle));
    return;
  }
  if (findings.every(({ match }) => match)) {
    const isCurrent = isBorrowed(run) || findings.every(({ match }) => match?.key === judged?.own.key);
    result[isCurrent ? 'fresh' : 'skipped']++;
    if (mode === 'plan' && (isAskedFor || !isCurrent)) {
      result.stale.push(staleOf(run, job, judged, findings, isAskedFor));
    }
    // Once a newer result is pinned, those from before it go.
    if (isCurrent && mode === 'build' && !isBorrowed(run)) for (const { id } of job.outputs) run.held.delete(id);
  }
  await feed(run, job, findings);
}

function staleOf(
  run: JobsRun,
  { source, chunk }: Planned,
  judged: Judged | undefined,
  findings: readonly Finding[],
  isForced: boolean,
): StaleJob {
  if (isForced) return { source, chunk, reason: 'forced' };
  const isRetrained = findings.some(({ others }) => others.some(({ key }) => key === judged?.own.key));
  const change = !judged
    ? 'an earlier step is stale'
    : isRetrained
      ? 'a newer result waits for `pipe pin`'
      : runOf(run, judged, 'absent').reason;
  return { source, chunk, reason: `pinned, so it will not run; ${change}`, pinned: true };
}
