// The chunks of a source that has a `path`: its matches, and the content of each. Both are remembered in a snapshot.

import { posix } from 'node:path';
import { PipeError } from '../../base/errors.ts';
import { CHECKPOINTS, isInside, PIN_FILE, REPORTS } from '../../base/layout.ts';
import { type Node, type Pipeline, readsLists, readsOf, type Source, stepsOf } from '../../config/pipeline.ts';
import { publishPattern, waitsFor } from '../../config/publishing.ts';
import { Chunk, identify } from '../../core/chunk.ts';
import { Disk } from '../../host/disk.ts';
import { filesIn, type Glob, type Tree } from '../../host/glob.ts';
import type { PathSource } from '../../library/builtin.ts';
import { loadModule } from '../../run/modules/load-module.ts';
import { type Content, Digests, type Way } from '../../store/digests.ts';
import { type Entry, entryOf } from '../../store/snapshot.ts';
import { definitionOf } from '../definition.ts';
import { inputTree } from '../input-tree.ts';
import type { Workspace } from '../workspace.ts';
import { type Grouped, groupMatches } from './groups.ts';

export interface ListSetting {
  workspace: Workspace;
  /** The sources and steps of this walk. */
  nodes: readonly Node[];
  allowEmpty: boolean;
  signal: AbortSignal;
}

/** The files that `pipe` writes, and the templates that it publishes at, which this source therefore does not read. */
function writtenPaths(pipeline: Pipeline, source: Source): { fixed: string[]; published: string[] } {
  const steps = stepsOf(pipeline);
  return {
    fixed: [CHECKPOINTS, PIN_FILE, pipeline.file, ...(steps.some(({ keep }) => keep) ? [REPORTS] : [])],
    published: steps.flatMap((step) => (step.publish && !waitsFor(pipeline, source, step) ? step.publish : [])),
  };
}

export function treeOf({ pipeline, warn }: Pick<Workspace, 'pipeline' | 'warn'>, source: Source, disk: Disk): Tree {
  const { fixed, published } = writtenPaths(pipeline, source);
  const patterns = published.map(publishPattern);
  const isOwn = (path: string): boolean => fixed.includes(path) || patterns.some((pattern) => pattern.test(path));
  return inputTree(pipeline, { disk, isOwn, warn });
}

/** The matches of a source's path, under the names that they have as chunks. */
export async function matchesOf(tree: Tree, source: Source, glob: Glob): Promise<Grouped[] | undefined> {
  const module = await loadModule<PathSource>(source.module.ref);
  const matches = glob.find(tree);
  if (matches && source.group) {
    return groupMatches(tree, glob.hasWildcard ? glob.base : posix.dirname(glob.base), matches, source.group);
  }
  if (!module.name) return matches;
  return matches?.flatMap((match) => {
    const name = module.name?.(match);
    return name === undefined ? [] : [{ ...match, name }];
  });
}

/** What the source's readers take of a folder. A dump's holds far more than its pages come from. */
function partsRead(nodes: readonly Node[], source: Source): 'pages' | 'all' | 'both' {
  const readsPages = [...nodes, ...(source.check?.reader ? [source.check.reader] : [])]
    .filter((node) => readsOf(node).includes(source.name))
    .map((node) => node.kind === 'step' && node.reading?.from.includes(source.name));
  return readsPages.every(Boolean) ? 'pages' : readsPages.some(Boolean) ? 'both' : 'all';
}

/** A chunk to be measured. `members` is the JSON of a group's files, and otherwise empty. */
type Candidate = { name: string; path: string; members: string };

async function findCandidates(
  { workspace, allowEmpty }: ListSetting,
  tree: Tree,
  source: Source,
  glob: Glob,
): Promise<Candidate[]> {
  const found = await matchesOf(tree, source, glob);
  if (!found && !allowEmpty) {
    throw new PipeError(
      `${glob.base} does not exist`,
      'restore it or correct `path`; nothing was deleted. If it is meant to be gone, build with --allow-empty',
    );
  }
  if (!found) tree.disk.distrust();
  const published = stepsOf(workspace.pipeline).flatMap(({ publish }) => publish ?? []);
  const isOnlyPublished = ({ path, isFolder }: Grouped): boolean =>
    isFolder && published.some((own) => isInside(own, path)) && filesIn(tree, path).length === 0;
  return (found ?? [])
    .filter((match) => !isOnlyPublished(match))
    .map(({ name, path, members }) => ({ name, path, members: members ? JSON.stringify(members) : '' }));
}

export async function listPaths(setting: ListSetting, source: Source, glob: Glob): Promise<Chunk[]> {
  const { workspace, nodes, signal } = setting;
  const { pipeline, ledger, snapshots } = workspace;
  const parts = partsRead(nodes, source);
  const steps = stepsOf(pipeline);
  const leftOut = [writtenPaths(pipeline, source), steps.map(({ publish }) => publish), steps.some(readsLists)];
  const snapshot = snapshots.open<true>(`sources/${source.name}`, definitionOf([source, parts, leftOut]));

  // What was warned of is not remembered, so that the next build says it again.
  let hasWarned = false;
  const warn = (message: string): void => {
    hasWarned = true;
    workspace.warn(message);
  };
  const tree = treeOf({ pipeline, warn }, source, new Disk(pipeline.root));
  const digests = new Digests(tree, () => ledger.table(`sources/${source.name}`));
  const all: Way = { byTime: source.isKeyedByTime };
  const pages: Way = { ...all, accept: (await loadModule<PathSource>(source.module.ref)).reads(source.options) };
  const wayOf = (at: number, members: string): Way => {
    const way = at > 0 || parts === 'pages' ? pages : all;
    return members ? { ...way, members: JSON.parse(members) } : way;
  };
  const measure = async ({ name, path, members }: Candidate): Promise<Entry | undefined> => {
    signal.throwIfAborted();
    const disk = new Disk(pipeline.root);
    const content = await digests.measure(path, wayOf(0, members), disk);
    const pagesContent =
      content?.files && parts === 'both' ? await digests.measure(path, wayOf(1, members), disk) : undefined;
    if (hasWarned) disk.distrust();
    return content && entryOf(name, members, pagesContent ? [content, pagesContent] : [content], disk);
  };

  const found = snapshot.note ? undefined : await findCandidates(setting, tree, source, glob);
  const isSound = !hasWarned;
  const entries: Entry[] = [];
  const chunks: Chunk[] = [];
  for (let at = 0; at < (found ?? snapshot.entries).length; at++) {
    const last = snapshot.entries[at] as Entry;
    const candidate = found?.[at] ?? { name: last.name, path: last.contents[0]?.path ?? '', members: last.version };
    let entry = snapshot.recall(candidate.name, candidate.members);
    if (entry?.contents[0]?.path !== candidate.path) {
      hasWarned = false;
      entry = await measure(candidate);
    }
    if (!entry) continue;
    const { contents } = entry;
    for (let part = 0; part < contents.length; part++)
      digests.attach(contents[part] as Content, wayOf(part, entry.version));
    const chunk = new Chunk(source.name, identify(source.name, entry.name));
    chunk.pagesContent = contents[1];
    entries.push(entry);
    chunks.push(chunk.settle(contents[0]));
  }
  if (found) digests.prune();
  if (!isSound || entries.length < (found ?? snapshot.entries).length) tree.disk.distrust();
  const seen = [...(found ? [] : snapshot.seen), ...tree.disk.takeObservations()];
  snapshot.replace(entries, [...new Map(seen.map((one) => [one.join(), one])).values()], true);
  return chunks;
}
