// The build loop: list the sources, then start every step. Each job goes as soon as its own inputs are there.

import type { StepResult } from '../base/api.ts';
import { raiseAlerts } from '../commands/build/alerts.ts';
import { checkSource } from '../commands/build/check-source.ts';
import { recordRun } from '../commands/build/record.ts';
import type { Source, Step } from '../config/pipeline.ts';
import type { Listing } from '../core/chunk.ts';
import { listSource } from '../inputs/sources/list-source.ts';
import { isAboutKeys, type Pass } from './pass.ts';
import { noResult } from './results.ts';
import { buildStep } from './steps/build-step.ts';
import { checkPinnedFiles } from './steps/pinned.ts';
import { startStep } from './steps/step-run.ts';

async function runSource(pass: Pass, source: Source): Promise<Listing> {
  const listing = await listSource(pass, source);
  if (source.check && pass.setting.mode === 'build') await checkSource(pass, source, source.check, listing);
  return listing;
}

async function runStep(pass: Pass, step: Step, result: StepResult, list: (listing: Listing) => void): Promise<void> {
  try {
    const build = step.action.kind === 'index' ? (await import('./steps/build-index.ts')).buildIndex : buildStep;
    await build(startStep(pass, step, result), list);
  } catch (error) {
    result.failed++;
    pass.fail({ step: step.name }, error);
  } finally {
    list({ items: [], isComplete: false });
  }
}

async function runNodes(pass: Pass): Promise<void> {
  const { mode, selection } = pass.setting;
  const { nodes } = selection;
  for (const node of nodes) {
    if (node.kind === 'step') pass.results[node.name] = noResult();
    else if (node.needs.length === 0) pass.listings.set(node.name, runSource(pass, node));
  }
  // A source that cannot be listed must stop the build before anything is deleted.
  await Promise.all(pass.listings.values());
  if (!isAboutKeys(mode)) await checkPinnedFiles(pass);
  if (pass.failures.length > 0 || pass.isStopping) return;

  const running: Promise<unknown>[] = [];
  for (const node of nodes) {
    if (pass.listings.has(node.name)) continue;
    const listing =
      node.kind === 'source'
        ? runSource(pass, node)
        : new Promise<Listing>((list) =>
            running.push(runStep(pass, node, pass.results[node.name] as StepResult, list)),
          );
    pass.listings.set(node.name, listing);
    running.push(listing);
  }
  // Even after a bug of ours, no job may outlive the lock.
  try {
    await Promise.all(running);
  } finally {
    pass.stop();
    await Promise.allSettled(running);
  }
}

export async function runPass(pass: Pass): Promise<void> {
  const { mode, pipeline, report } = pass.setting;
  // Not through `pass.warn`, which would close the short way.
  for (const message of pipeline.doubts) report({ kind: 'warned', message });
  await runNodes(pass).finally(() => Promise.all(pass.background));
  if (mode !== 'build') return;
  recordRun(pass);
  await raiseAlerts(pass);
}
