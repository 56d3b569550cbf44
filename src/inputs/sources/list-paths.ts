// The chunks of a source that has a `path`: its matches, and the content of each.

import { posix } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import { PipeError } from '../../base/errors.ts';
import { CHECKPOINTS, isInside, PIN_FILE, REPORTS } from '../../base/layout.ts';
import { type Pipeline, readsOf, type Source, stepsOf } from '../../config/pipeline.ts';
import { publishPattern, waitsFor } from '../../config/publishing.ts';
import { Item, identify } from '../../core/chunk.ts';
import type { Pass } from '../../engine/pass.ts';
import { filesIn, type Glob, type Tree } from '../../host/glob.ts';
import type { PathSource } from '../../library/builtin.ts';
import { loadModule } from '../../run/modules/load-module.ts';
import { Digests } from '../../store/digests.ts';
import { type Grouped, groupMatches } from './groups.ts';

/** With this many chunks, looking at them all takes longer than a small job does. */
const MANY_CHUNKS = 1000;
/** How long the chunks that were just edited have the engine to themselves. */
const HEAD_START_MS = 50;

/** Tells the files that `pipe` writes from those that a source reads. */
function ownPaths(pipeline: Pipeline, source: Source): (path: string) => boolean {
  const published = stepsOf(pipeline).flatMap((step) =>
    step.publish && !waitsFor(pipeline, source, step) ? [publishPattern(step.publish)] : [],
  );
  const own = [CHECKPOINTS, PIN_FILE, pipeline.file, ...(stepsOf(pipeline).some(({ keep }) => keep) ? [REPORTS] : [])];
  return (path) => own.includes(path) || published.some((pattern) => pattern.test(path));
}

function treeOf(pass: Pass, source: Source): Tree {
  return pass.tree(ownPaths(pass.setting.pipeline, source));
}

/** The matches of a source's path, under the names that they have as chunks. */
export async function matchesOf(pass: Pass, source: Source, glob: Glob): Promise<Grouped[] | undefined> {
  const module = await loadModule<PathSource>(source.module.ref);
  const tree = treeOf(pass, source);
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

/** Gives the function that settles a match's item with its content. */
async function measurerOf(
  pass: Pass,
  source: Source,
  digests: Digests,
): Promise<(match: Grouped, item: Item) => Promise<void>> {
  // A dump's folder holds far more than its pages come from, so only what some step reads is hashed.
  const readers = [...pass.setting.selection.nodes, ...(source.check?.reader ? [source.check.reader] : [])];
  const readsPages = readers
    .filter((node) => readsOf(node).includes(source.name))
    .map((node) => node.kind === 'step' && node.reading?.from.includes(source.name));
  const all = { byTime: source.isKeyedByTime };
  const pages = { ...all, accept: (await loadModule<PathSource>(source.module.ref)).reads(source.options) };
  const way = readsPages.every(Boolean) ? pages : all;
  const needsBoth = way === all && readsPages.some(Boolean);
  return async ({ path, isFolder, members }, item) => {
    pass.setting.signal.throwIfAborted();
    const measuring = digests.measure(path, members ? { ...way, members } : way);
    const content = measuring instanceof Promise ? await measuring : measuring;
    if (isFolder && needsBoth) item.pagesContent = await digests.measure(path, { ...pages, members });
    item.settle(content);
  };
}

export async function listPaths(pass: Pass, source: Source, glob: Glob): Promise<Item[]> {
  const { ledger, allowEmpty, pipeline, edited } = pass.setting;
  const found = await matchesOf(pass, source, glob);
  if (!found && !allowEmpty) {
    throw new PipeError(
      `${glob.base} does not exist`,
      'restore it or correct `path`; nothing was deleted. If it is meant to be gone, build with --allow-empty',
    );
  }
  const tree = treeOf(pass, source);
  const published = stepsOf(pipeline).flatMap(({ publish }) => publish ?? []);
  const isOnlyPublished = ({ path, isFolder }: Grouped): boolean =>
    isFolder && published.some((own) => isInside(own, path)) && filesIn(tree, path).length === 0;
  const matches = found?.filter((match) => !isOnlyPublished(match)) ?? [];
  const items = matches.map(({ name }) => new Item(source.name, identify(source.name, name)));
  const digests = new Digests(tree, ledger.table(`sources/${source.name}`));
  const measure = await measurerOf(pass, source, digests);
  const measureRest = async (isPolite: boolean): Promise<void> => {
    for (const [at, item] of items.entries()) {
      if (item.isPending) await measure(matches[at] as Grouped, item);
      if (isPolite && at % 100 === 0) await setImmediate();
    }
    digests.prune();
  };

  if (edited.size === 0 || items.length < MANY_CHUNKS || source.split > 1 || source.needs.length > 0) {
    await measureRest(false);
    return items.filter(({ content }) => content);
  }
  // In watch mode the edited chunks go first. The others are looked at all the same, while their jobs run.
  for (const [at, match] of matches.entries()) if (edited.has(match.path)) await measure(match, items[at] as Item);
  const rest = setTimeout(HEAD_START_MS)
    .then(() => measureRest(true))
    .catch((error: unknown) => pass.fail({ source: source.name }, error));
  pass.background.push(rest.finally(() => items.map((item) => item.settle(undefined))));
  return items;
}
