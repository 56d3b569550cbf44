// The files that a step reads besides its chunks: its `inputs`, and the code that its command names.

import { PipeError } from '../base/errors.ts';
import { digestOf } from '../base/hash.ts';
import { CHECKPOINTS } from '../base/layout.ts';
import type { Pipeline, Step } from '../config/pipeline.ts';
import type { Ingredient } from '../core/recipe.ts';
import { Disk } from '../host/disk.ts';
import { type Content, Digests, filesOf } from '../store/digests.ts';
import type { Ledger } from '../store/ledger.ts';
import { pythonImportsOf } from './code/python-imports.ts';
import { inputTree } from './input-tree.ts';

export interface InputFiles {
  ingredient: Ingredient;
  contents: Content[];
}

function tableOf(folder: string): string {
  return `steps/${folder}/inputs`;
}

/** The Python files that a step's command was last found to load. */
export function knownImports(ledger: Ledger, { scripts, folder }: Step): string[] {
  return scripts.length === 0
    ? []
    : [...ledger.table(tableOf(folder)).entries.keys()].filter((path) => path.endsWith('.py'));
}

export async function inputFilesOf(
  { name, inputs, scripts, folders, folder, manual }: Step,
  { pipeline, ledger, warn }: { pipeline: Pipeline; ledger: Ledger; warn(message: string): void },
): Promise<InputFiles | undefined> {
  if (inputs.length + scripts.length === 0) return undefined;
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
      path.endsWith('.py') && !isFolder ? pythonImportsOf(tree, path, folders) : [path],
    );
  const digests = new Digests(tree, ledger.table(tableOf(folder)));
  const contents: Content[] = [];
  for (const path of [...new Set([...paths, ...named])].sort()) {
    const content = await digests.measure(path, {});
    if (content) contents.push(content);
  }
  digests.prune();
  const files = contents.flatMap(filesOf);
  // Only the files' names are keyed, not the absolute folders that some may lie in.
  const keyed = files.map(([path, digest]) => [path[0] === '/' ? path.slice(path.lastIndexOf('/')) : path, digest]);
  const digest = digestOf(JSON.stringify(keyed));
  return { ingredient: { label: 'inputs', isData: false, digest, parts: () => Object.fromEntries(files) }, contents };
}
