// Where a step's checkpoints are.

import { PipeError } from '../base/errors.ts';
import { namesIn } from '../base/files.ts';
import { CHECKPOINTS } from '../base/layout.ts';
import { NOT_LISTED } from '../core/listing.ts';
import { stepNamed } from '../core/selection.ts';
import { parseName } from '../store/names.ts';
import type { Project } from './project.ts';
import { lookUp } from './status.ts';

interface Paths {
  /** Relative to the project, in order. */
  paths: string[];
  /** Whether some are missing or out of date. */
  isStale: boolean;
}

export async function pathsOf(project: Project, name: string): Promise<Paths> {
  const pipeline = await project.load();
  const step = stepNamed(pipeline, name);
  const folder = `${CHECKPOINTS}/${step.folder}`;
  const { setting, result, listings } = await lookUp(project, pipeline, { ...project.options, targets: [name] });
  const { chunks, isComplete } = (await listings.get(name)) ?? NOT_LISTED;
  const selected = chunks.filter(({ id }) => setting.selection.includes(id));
  const isStale = !result.ok || !isComplete || selected.some(({ content }) => !content);
  // An index's receipts are there to be deleted, so they are given even while its server is away.
  const receipts = step.action.kind === 'index' ? namesIn(`${pipeline.root}/${folder}`).filter(parseName) : undefined;
  const [failure] = receipts ? [] : result.errors;
  if (failure) throw new PipeError(`${failure.step ?? failure.source}: ${failure.message}`, failure.fix);
  const paths = receipts?.map((receipt) => `${folder}/${receipt}`) ?? selected.flatMap(({ path }) => path ?? []);
  if (isStale && paths.length === 0)
    throw new PipeError(`step "${name}" has no checkpoints yet`, `run: pipe build ${name}`);
  return { paths: paths.sort(), isStale };
}
