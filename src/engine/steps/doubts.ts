// Warns, once a step's command has run, of what may have made its result wrong or may leave it stale.

import fs from 'node:fs';
import type { Pipeline, Step } from '../../config/pipeline.ts';
import { publishPattern } from '../../config/publishing.ts';
import { within } from '../../store/layout.ts';
import { tidyPath } from '../../store/walk.ts';
import type { Pass } from '../pass.ts';

/** A relative path as a word of its own, unless the command plainly writes to it or only asks whether it is there. */
const FILE_WORD =
  /(?<!(?:>|\btee(?: -a)?|(?:\btest|\[|!) -[efs]) *["']?)(?<=^|[\s"'=<(])[\w.][\w./-]*(?=$|[\s"';|&)])/g;

function isKeyed({ nodes }: Pipeline, step: Step, path: string): boolean {
  const needed = step.needs.flatMap((name) => nodes.get(name) ?? []);
  const globs = [
    ...step.inputs,
    ...step.scripts,
    ...needed.flatMap((node) => (node.kind === 'source' && node.path) || []),
  ];
  const published = needed.flatMap((node) => (node.kind === 'step' && node.publish) || []);
  return globs.some((glob) => glob.covers(path)) || published.some((template) => publishPattern(template).test(path));
}

/** The files that it names and that are in no key. One that was written during the build is the command's own affair. */
function unkeyedFiles({ root, startedAt, setting }: Pass, step: Step, command: string): string[] {
  const paths = (command.match(FILE_WORD) ?? [])
    .filter((word) => /[./]/.test(word))
    .map((word) => tidyPath(root, word));
  return paths.filter((path) => {
    const stats = fs.existsSync(within(root, path)) ? fs.statSync(within(root, path)) : undefined;
    return stats?.isFile() && stats.ctimeMs < startedAt && !isKeyed(setting.pipeline, step, path);
  });
}

export function voiceDoubts(pass: Pass, step: Step): void {
  for (const doubt of step.doubts) pass.warn(doubt);
  // A step that is run for its effect, or in every build, is not expected to follow its files.
  if (step.action.kind !== 'shell' || step.output === 'none' || step.always) return;
  for (const path of unkeyedFiles(pass, step, step.action.command)) {
    pass.warn(`step "${step.name}" names ${path}, but an edit to it would rerun nothing; list it under \`inputs\``);
  }
}
