// Checks each step's `publish` against the rest of the pipeline, before anything runs.

import { posix } from 'node:path';
import { PipeError } from '../base/errors.ts';
import { isInside } from '../base/layout.ts';
import { foreignFormat, ROW_FILE } from '../formats/rows/extensions.ts';
import type { Glob } from '../host/glob.ts';
import { engineEntryOf } from '../search/registry.ts';
import type { PipelineDocument } from './document.ts';
import type { Step } from './pipeline.ts';
import { isChunked, rootsOf, stepsOf } from './pipeline.ts';
import type { Layout } from './publishing.ts';
import { isByChunk, objectionTo, publishPath, publishPattern, waitsFor } from './publishing.ts';

function overlap(pipeline: Layout, step: Step, other: Step): boolean {
  const pathsOf = ({ name, publish = '' }: Step): string[] => {
    const roots = rootsOf(pipeline.nodes, name);
    return (roots.length > 0 ? roots : ['all']).map((root) => publish.replaceAll('{source}', root));
  };
  return pathsOf(step).some((path) => pathsOf(other).some((taken) => isInside(path, taken) || isInside(taken, path)));
}

/** Paths that it may come to publish at. A chunk is usually named after its file, so its source's glob stands for its name. */
function likelyPaths({ nodes }: Layout, step: Step, template: string): string[] {
  const samples = rootsOf(nodes, step.name).map((root) => {
    const source = nodes.get(root);
    const glob = source?.kind === 'source' ? source.path?.text : undefined;
    return publishPath(template, root, posix.basename(glob ?? '*'));
  });
  return [template, ...samples];
}

function formatFault({ action, ext }: Step, template: string): PipeError | undefined {
  const [wanted, written] = [template, ext].map((name) =>
    ROW_FILE.exec(name)?.[0].toLowerCase().replace('ndjson', 'jsonl'),
  );
  if ((action.kind !== 'module' && action.kind !== 'sql') || !written) return undefined;
  if (wanted && wanted !== written)
    return new PipeError(`the step writes ${written}, not ${wanted}`, `give it ext: ${wanted}`);
  return foreignFormat(template);
}

function faultOf(pipeline: Layout, step: Step, template: string, earlier: readonly Step[]): PipeError | undefined {
  if (step.action.kind === 'index' && engineEntryOf(step.action.spec).isRemote) {
    return new PipeError(
      'an index on a server has no files to publish',
      'remove `publish`, and let readers use the alias',
    );
  }
  if (step.action.kind === 'index' && publishPath(template, '', '') !== template) {
    return new PipeError('an index is published whole', 'name one folder, such as out/search');
  }
  const stray = /\{[^}]*\}/.exec(publishPath(template, '', ''))?.[0];
  if (stray) return new PipeError(`${stray} means nothing here`, 'use {source}, {chunk} and {stem}');
  const objection = likelyPaths(pipeline, step, template)
    .map((path) => objectionTo(pipeline, step, path))
    .find(Boolean);
  if (objection) return objection;
  const rival = earlier.find((other) => overlap(pipeline, step, other));
  if (rival) {
    return new PipeError(
      `steps "${rival.name}" and "${step.name}" both publish ${template}`,
      'give one of them another path',
    );
  }
  if (step.output === 'none')
    return new PipeError('a step with output: none has nothing to publish', 'remove one of the two');
  if (isChunked(step) && !isByChunk(template) && (step.each.length > 0 || step.output === 'parts')) {
    return new PipeError(
      'every chunk would be published at this one path',
      'put {chunk} in it, and {source} if chunks of two sources may share a name',
    );
  }
  return formatFault(step, template);
}

/** A step that took the copy for an input, and did not wait for it, would read the last build's. */
function checkReaders(document: PipelineDocument, pipeline: Layout, step: Step, template: string): void {
  const paths = likelyPaths(pipeline, step, template);
  const isRead = (glob: Glob): boolean =>
    paths.some((path) => glob.covers(path)) || publishPattern(template).test(glob.base);
  for (const reader of stepsOf(pipeline)) {
    const position = reader.inputs.findIndex(isRead);
    if (position < 0 || reader === step || waitsFor(pipeline, { ...reader, each: [], join: [] }, step)) continue;
    document.report(
      ['steps', reader.name, 'inputs', position],
      `step "${step.name}" publishes ${template}, and "${reader.name}" does not wait for it`,
      waitsFor(pipeline, step, reader) ? 'narrow `inputs`' : `add needs: ${step.name}`,
    );
  }
}

export function checkPublishing(document: PipelineDocument, pipeline: Layout): void {
  const earlier: Step[] = [];
  for (const step of stepsOf(pipeline)) {
    if (step.publish === undefined) continue;
    const at = ['steps', step.name, 'publish'];
    const fault = faultOf(pipeline, step, step.publish, earlier);
    if (fault) document.report(at, fault.message, fault.fix);
    else if (step.output === 'file' && step.action.kind !== 'index' && document.textAt(at)?.endsWith('/')) {
      document.report(
        at,
        'the step makes a file, and this names a folder',
        `add a name, as in ${step.publish}/${step.name}${step.ext}`,
      );
    } else if (!step.manual) checkReaders(document, pipeline, step, step.publish);
    earlier.push(step);
  }
}
