// The drafts of a job that makes checkpoints: making room for them, and seeing that the job left them.

import fs from 'node:fs';
import { PipeError } from '../../base/errors.ts';
import { MAY_BE_MISSING } from '../../base/files.ts';
import type { Step } from '../../config/pipeline.ts';
import type { Identity, Item } from '../../core/chunk.ts';
import type { StepInputs } from '../../inputs/step-inputs.ts';
import type { JobSpec } from '../../run/job.ts';
import type { StepRun } from './step-run.ts';

/** One job of a step. */
export interface Planned extends Identity {
  /** Its chunk of `each`. */
  item: Item | undefined;
  /** One for each checkpoint that it makes. */
  outputs: Item[];
}

export function prepareDrafts({ pass, step }: StepRun, inputs: StepInputs, job: Planned): JobSpec {
  const output = pass.drafts.next(step.ext);
  if (step.output === 'folder' || step.output === 'chunks') fs.mkdirSync(`${inputs.program.root}/${output}`);
  const parts = (step.output === 'parts' ? inputs.neededItems() : []).map(({ source, chunk, content }) => ({
    source,
    chunk,
    input: content?.path ?? '',
    output: pass.drafts.next(step.ext),
  }));
  return { source: job.source, chunk: job.chunk, output, parts, ...inputs.specOf(job.item) };
}

/** One for each of the job's outputs. */
export function draftsOf(step: Step, spec: JobSpec): string[] {
  return (step.output === 'parts' ? spec.parts : [spec]).map(({ output }) => output);
}

export function collectDrafts(run: StepRun, spec: JobSpec, key: string): string[] {
  const { output, action } = run.step;
  const drafts = draftsOf(run.step, spec).map((draft) => `${run.pass.root}/${draft}`);
  const [who, name] = action.kind === 'shell' ? ['the command', '$OUT'] : ['the module', 'job.output'];
  for (const draft of drafts) {
    // A stamp holds its key, so that the steps after it rerun when it does.
    if (output === 'none') fs.writeFileSync(draft, `${key}\n`);
    const stats = fs.statSync(draft, MAY_BE_MISSING);
    if (!stats) {
      throw new PipeError(
        `${who} wrote nothing to ${name}`,
        `write the result to "${name}", or set output: none if there is none`,
      );
    }
    const wantsFolder = output === 'folder' || output === 'chunks';
    if (wantsFolder ? !stats.isDirectory() : !stats.isFile()) {
      throw new PipeError(
        `${name} is not a ${wantsFolder ? 'folder' : 'file'}`,
        `set output: ${wantsFolder ? 'file' : 'folder'}`,
      );
    }
  }
  return drafts;
}
