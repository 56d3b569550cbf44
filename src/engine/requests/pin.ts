// Writes pins into pipe.lock, and takes them out.

import { resolve } from 'node:path';
import { PipeError, UsageError } from '../../base/errors.ts';
import { suggest } from '../../base/suggest.ts';
import { type Pins, readPins, writePins } from '../../config/pins.ts';
import { type Pipeline, type Step, stepsOf } from '../../config/pipeline.ts';
import { type Content, Digests } from '../../store/digests.ts';
import { sha256Of } from '../../store/sha256.ts';
import { openTerrain, tidyPath } from '../../store/walk.ts';
import type { Project } from '../project.ts';

interface Pinned {
  /** A step's folder and chunk, or a file. */
  name: string;
  /** Absent if the pin was removed. */
  sha256?: string;
}

async function measure({ ledger }: Project, path: string): Promise<Content | undefined> {
  return new Digests(openTerrain(ledger.root), ledger.table('pinned-files')).measure(path, {});
}

/** Of each job, the checkpoint that fits today's inputs, or else the latest. */
async function hashesOf(project: Project, pipeline: Pipeline, step: Step): Promise<Pins['steps'][string]> {
  if (!step.pin) throw new UsageError(`step "${step.name}" is not meant to be pinned`, 'give it pin: true');
  step.pinned = undefined;
  const { failures, outputs } = await project.run('look', pipeline, { targets: [step.name] });
  const hashes: Pins['steps'][string] = {};
  for (const { id, path } of outputs.get(step.name) ?? []) {
    const content = path === undefined ? undefined : await measure(project, path);
    if (content) hashes[id] = await sha256Of(project.ledger, content);
  }
  if (Object.keys(hashes).length > 0) return hashes;
  const [failure] = failures;
  throw failure
    ? new PipeError(failure.message, failure.fix)
    : new PipeError(`step "${step.name}" has no checkpoint to pin`, `run: pipe build ${step.name} --force`);
}

export async function pin(
  project: Project,
  names: readonly string[],
  { cwd, remove }: { cwd: string; remove: boolean },
): Promise<Pinned[]> {
  const { root } = project.place;
  return project.locked(async () => {
    const pipeline = await project.load();
    const pins = readPins(root);
    const done: Pinned[] = [];
    for (const name of names) {
      const step = stepsOf(pipeline).find((candidate) => candidate.name === name);
      const path = tidyPath(root, resolve(cwd, name));
      if (remove) {
        const [section, key] = step
          ? [pins.steps, step.folder]
          : name in pins.steps
            ? [pins.steps, name]
            : [pins.files, path];
        if (!Object.hasOwn(section, key)) {
          throw new UsageError(`${name} is not pinned`, suggest(name, Object.keys({ ...pins.steps, ...pins.files })));
        }
        delete section[key];
        done.push({ name: key });
      } else if (step) {
        const hashes = await hashesOf(project, pipeline, step);
        pins.steps[step.folder] = hashes;
        for (const [id, sha256] of Object.entries(hashes)) {
          done.push({ name: `${step.folder} ${id}`.replace(' all:all', ''), sha256 });
        }
      } else {
        const content = await measure(project, path);
        if (!content) {
          throw new UsageError(
            `there is no step or file "${name}"`,
            suggest(
              name,
              stepsOf(pipeline).map((known) => known.name),
            ),
          );
        }
        pins.files[path] = await sha256Of(project.ledger, content);
        done.push({ name: path, sha256: pins.files[path] });
      }
    }
    writePins(root, pins);
    project.ledger.save();
    return done;
  });
}
