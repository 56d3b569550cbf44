// Where a step's checkpoints are.

import type { BuildOptions } from '../base/api.ts';
import { PipeError } from '../base/errors.ts';
import { namesIn } from '../base/files.ts';
import { CHECKPOINTS } from '../base/layout.ts';
import { stepNamed } from '../core/selection.ts';
import { parseName } from '../store/names.ts';
import type { Project } from './project.ts';

interface Paths {
  /** Relative to the project, in order. */
  paths: string[];
  /** Whether some are missing or out of date. */
  isStale: boolean;
}

export async function pathsOf(project: Project, name: string, options: BuildOptions): Promise<Paths> {
  const pipeline = await project.load();
  const step = stepNamed(pipeline, name);
  const folder = `${CHECKPOINTS}/${step.folder}`;
  let found: Paths;
  if (step.action.kind === 'index') {
    const receipts = namesIn(`${pipeline.root}/${folder}`).filter(parseName);
    found = { paths: receipts.map((receipt) => `${folder}/${receipt}`), isStale: receipts.length === 0 };
  } else {
    const pass = await project.pass('look', { ...options, targets: [name] }, pipeline);
    const [failure] = pass.failures;
    if (failure) throw new PipeError(`${failure.step ?? failure.source}: ${failure.message}`, failure.fix);
    const { items = [], isComplete } = (await pass.listings.get(name)) ?? {};
    const selected = items.filter(({ id }) => pass.setting.selection.includes(id));
    found = {
      paths: selected.flatMap(({ path }) => path ?? []),
      isStale: !isComplete || selected.some(({ content }) => !content),
    };
  }
  if (found.isStale && found.paths.length === 0) {
    throw new PipeError(`step "${name}" has no checkpoints yet`, `run: pipe build ${name}`);
  }
  found.paths.sort();
  return found;
}
