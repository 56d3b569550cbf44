// Removes checkpoints on request. Only files that `pipe` named go, and a folder only once it is empty.

import fs from 'node:fs';
import type { Failure } from '../base/api.ts';
import { UsageError } from '../base/errors.ts';
import { namesIn } from '../base/files.ts';
import { CHECKPOINTS, LOGS } from '../base/layout.ts';
import { stepOfFolder } from '../config/folders.ts';
import { readPins } from '../config/pins.ts';
import { type Pipeline, stepsOf } from '../config/pipeline.ts';
import { stepNamed } from '../core/selection.ts';
import { removeAll } from '../host/drafts.ts';
import { Checkpoints } from '../results/checkpoint-folder.ts';
import { isEngineFile } from '../search/registry.ts';
import { parseName } from '../store/names.ts';
import type { Project } from './project.ts';

interface Cleaned {
  /** How many checkpoints went, by folder. */
  removed: Record<string, number>;
  errors: Failure[];
}

function foldersIn({ root }: Pipeline): string[] {
  return namesIn(`${root}/${CHECKPOINTS}`).filter((name) =>
    fs.lstatSync(`${root}/${CHECKPOINTS}/${name}`).isDirectory(),
  );
}

function isAnothers({ ledger, place }: Project, folder: string): boolean {
  const owner = ledger.table<string>('owners').get(stepOfFolder(folder)) ?? place.file;
  return owner !== place.file && fs.existsSync(`${place.root}/${owner}`);
}

function emptyFolder({ ledger }: Project, pipeline: Pipeline, folder: string): number {
  const path = `${pipeline.root}/${CHECKPOINTS}/${folder}`;
  const names = namesIn(path);
  // The step may be gone. A copy's extension only ever adds to the real one, so the shortest is ours.
  const [ext = ''] = names.flatMap((name) => parseName(name)?.ext ?? []).sort((a, b) => a.length - b.length);
  const checkpoints = new Checkpoints(ledger, { folder, ext, separator: pipeline.separator });
  checkpoints.sweep(() => true);
  for (const name of names.filter(isEngineFile)) fs.rmSync(`${path}/${name}`, { force: true });
  if (names.length > 0 && namesIn(path).length === 0 && !fs.lstatSync(path).isSymbolicLink()) fs.rmdirSync(path);
  removeAll(`${pipeline.root}/${LOGS}/${folder}`);
  return checkpoints.removed;
}

export async function clean(project: Project, names: readonly string[]): Promise<Cleaned> {
  const pipeline = await project.load();
  const named = names.map((name) =>
    !pipeline.nodes.has(name) && foldersIn(pipeline).includes(name) ? name : stepNamed(pipeline, name).folder,
  );
  const { steps: pinned } = readPins(pipeline.root);
  const kept = named.find((folder) => Object.hasOwn(pinned, folder));
  if (kept) throw new UsageError(`${kept} is pinned`, `to delete it, first run: pipe pin --remove ${kept}`);
  return project.locked(async () => {
    const removed: Cleaned['removed'] = {};
    let folders = named;
    if (names.length === 0) {
      const { results, failures } = await project.run('tidy', pipeline, {
        targets: stepsOf(pipeline).map(({ name }) => name),
      });
      if (failures.length > 0) return { removed, errors: failures };
      for (const [name, result] of Object.entries(results)) removed[name] = result.removed;
      folders = foldersIn(pipeline).filter(
        (folder) =>
          pipeline.nodes.get(stepOfFolder(folder))?.kind !== 'step' &&
          !Object.hasOwn(pinned, folder) &&
          !isAnothers(project, folder),
      );
    }
    for (const folder of folders) removed[folder] = emptyFolder(project, pipeline, folder);
    project.ledger.save();
    return { removed: Object.fromEntries(Object.entries(removed).filter(([, amount]) => amount > 0)), errors: [] };
  });
}
