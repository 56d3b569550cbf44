// The short way to "nothing to do". A build that leaves everything fresh notes all that it saw of the disk, and the
// next one only has to look at those things again. If any differs, it takes the long way and decides by keys as ever.

import type { StepResult } from '../base/api.ts';
import { canonicalJson, digestOf } from '../base/hash.ts';
import { release } from '../base/release.ts';
import type { Node } from '../config/pipeline.ts';
import { engineEntryOf } from '../search/registry.ts';
import type { Table } from '../store/ledger.ts';
import { type Seen, stillHolds } from '../store/sightings.ts';
import type { Mode, Pass, PassSetting } from './pass.ts';
import { isAboutKeys } from './pass.ts';
import { noResult } from './results.ts';
import type { Selection } from './selection.ts';

interface Quiet {
  /** Digest of all that was asked. */
  asked: string;
  seen: Seen;
  /** What a build with nothing to do gives. */
  results: Record<string, StepResult>;
}

/** Clocks, servers and the project's own `chunks()` change without a trace on disk. */
function dependsOnlyOnDisk(node: Node): boolean {
  if (node.kind === 'source') return node.module.ref.kind === 'builtin';
  const isRemote = node.action.kind === 'index' && engineEntryOf(node.action.spec).isRemote;
  return !isRemote && !node.always && node.maxAge === undefined;
}

export function mayBeQuiet(mode: Mode, selection: Selection): boolean {
  return !isAboutKeys(mode) && !selection.isNarrowed && selection.nodes.every(dependsOnlyOnDisk);
}

function askedOf({ pipeline, selection, allowEmpty }: PassSetting): string {
  const { file, separator, sample, pinnedFiles } = pipeline;
  const nodes = [...pipeline.nodes.values()];
  const readers = nodes.map((node) => (node.kind === 'step' ? node : node.check?.reader));
  // JSON would leave out what is in a Map.
  const processors = readers.map((step) => [...(step?.reading?.processors ?? [])]);
  const targets = selection.nodes.map((node) => [node.name, node.kind === 'step' && selection.mayRun(node)]);
  const asked = [release.build, file, separator, sample, pinnedFiles, nodes, processors, targets, allowEmpty];
  return digestOf(canonicalJson(asked));
}

function tableOf({ setting }: Pass): Table<Quiet> {
  return setting.ledger.table('quiet');
}

/** Fills in the results, if the note of the last build shows that there is nothing to do. */
export function isStillQuiet(pass: Pass): boolean {
  const { setting } = pass;
  const last = setting.sightings && tableOf(pass).get('last');
  if (!last || last.asked !== askedOf(setting) || !stillHolds(setting.pipeline.root, last.seen)) return false;
  Object.assign(pass.results, structuredClone(last.results));
  return true;
}

/** Before anything is changed, since forced work that is cut short leaves no other trace. */
export function forgetQuiet({ setting }: Pass): void {
  setting.ledger.erase('quiet');
}

export function noteQuiet(pass: Pass): void {
  const { setting, results, failures } = pass;
  const isAllFresh = Object.values(results).every(({ waiting, skipped }) => waiting + skipped === 0);
  const seen = isAllFresh && failures.length === 0 && !setting.signal.aborted && setting.sightings?.seen;
  if (!seen) return;
  const next = Object.entries(results).map(([step, { built, fresh, clumps }]) => [
    step,
    { ...noResult(), fresh: built + fresh, clumps },
  ]);
  tableOf(pass).set('last', { asked: askedOf(setting), seen, results: Object.fromEntries(next) });
}
