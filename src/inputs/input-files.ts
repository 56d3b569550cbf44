// The files that a step reads besides its chunks: its `inputs`, and the code that it runs.

import { PipeError } from '../base/errors.ts';
import { digestOf } from '../base/hash.ts';
import { CHECKPOINTS } from '../base/layout.ts';
import { byCodeUnit } from '../base/lists.ts';
import type { Pipeline, Step } from '../config/pipeline.ts';
import type { Ingredient } from '../core/recipe.ts';
import { Disk } from '../host/disk.ts';
import { type Content, Digests, filesOf } from '../store/digests.ts';
import type { Ledger } from '../store/ledger.ts';
import { filesOfImportLines } from './code/import-lines.ts';
import { rememberedFiles } from './code/parsed-texts.ts';
import { followCode, mayRunCode } from './code/step-code.ts';
import { inputTree } from './input-tree.ts';

export interface InputFiles {
  ingredient: Ingredient;
  contents: Content[];
}

function tableOf(folder: string): string {
  return `steps/${folder}/inputs`;
}

/** The files of code that a step was last found to have in its key. */
export function knownImports(ledger: Ledger, { scripts, folder }: Step): string[] {
  const measured = scripts.length === 0 ? [] : [...ledger.table(tableOf(folder)).entries.keys()];
  return [...new Set([...rememberedFiles(ledger, folder), ...measured.filter((path) => path.endsWith('.py'))])];
}

export async function inputFilesOf(
  step: Step,
  { pipeline, ledger, warn }: { pipeline: Pipeline; ledger: Ledger; warn(message: string): void },
): Promise<InputFiles | undefined> {
  const { name, inputs, scripts, folders, folder, manual } = step;
  const namesFiles = inputs.length + scripts.length > 0;
  if (!namesFiles && !mayRunCode(step)) return undefined;
  const tree = inputTree(pipeline, { disk: new Disk(pipeline.root), isOwn: (path) => path === CHECKPOINTS, warn });
  const paths = inputs.flatMap((glob) => {
    const matches = glob.find(tree);
    if (!matches && !glob.hasWildcard) {
      throw new PipeError(`its input ${glob.base} does not exist`, 'restore it, or correct `inputs`');
    }
    if (!matches?.length && !manual) warn(`step "${name}": nothing matches its input ${glob.text}`);
    return matches?.map(({ path }) => path) ?? [];
  });
  const named = scripts
    .flatMap((glob) => glob.find(tree) ?? [])
    .flatMap(({ path, isFolder }) =>
      path.endsWith('.py') && !isFolder ? filesOfImportLines(tree, path, folders) : [path],
    );
  const digests = new Digests(tree, ledger.table(tableOf(folder)));
  const contents: Content[] = [];
  for (const path of [...new Set([...paths, ...named])].sort()) {
    const content = await digests.measure(path, {});
    if (content) contents.push(content);
  }
  const underInputs = new Set(paths);
  const pathsIn = (some: Content[]): string[] => some.flatMap(filesOf).map(([path]) => path);
  const listed = pathsIn(contents.filter(({ path }) => underInputs.has(path)));
  const present = new Set(pathsIn(contents));
  const code = await followCode(step, { pipeline, ledger, tree, digests, listed, keyed: present });
  for (const path of code.files.keys()) {
    // A program may write one of these in a way that its text does not show. If the bytes stay the same, no harm is done.
    const content = present.has(path) ? undefined : await digests.measure(path, { ignoresTime: true });
    if (content) contents.push(content);
  }
  contents.sort((a, b) => byCodeUnit(a.path, b.path));
  digests.prune();
  // Even an empty ingredient is part of a key.
  if (!namesFiles && contents.length === 0) return undefined;
  const files = contents.flatMap(filesOf);
  // Only the files' names are keyed, not the absolute folders that some may lie in.
  const keyed = files.map(([path, digest]) => [path[0] === '/' ? path.slice(path.lastIndexOf('/')) : path, digest]);
  const digest = digestOf(JSON.stringify(keyed));
  return { ingredient: { label: 'inputs', isData: false, digest, parts: () => Object.fromEntries(files) }, contents };
}
