// What the reading of sources and of steps has in common.

import { PipeError, PipelineError } from '../base/errors.ts';
import type { Options } from '../base/modules.ts';
import { toFloat } from '../base/values.ts';
import type { Expectations } from '../checks/expectations.ts';
import type { EntryWithOptions } from '../library/builtin.ts';
import { catalogs } from '../run/modules/load-module.ts';
import type { Path, PipelineDocument } from './document.ts';
import type { Modules } from './modules.ts';
import type { Alert, Check, Module } from './pipeline.ts';
import { validate } from './validate.ts';
import type { Variables } from './variables.ts';

export interface Reader {
  root: string;
  document: PipelineDocument;
  variables: Variables;
  modules: Modules;
  /** The top-level `shell`. */
  shell: string | undefined;
  /** In percent. */
  sample: number | undefined;
}

/** Reports a module's failure to load as a problem of the pipeline. */
export async function orReport<T>(document: PipelineDocument, at: Path, finding: Promise<T>): Promise<T | undefined> {
  try {
    return await finding;
  } catch (error) {
    if (error instanceof PipelineError) document.problems.push(...error.problems);
    else if (error instanceof PipeError) document.report(at, error.message, error.fix);
    else throw error;
    return undefined;
  }
}

export async function readUses(
  { document, modules }: Reader,
  role: 'source' | 'step',
  at: Path,
  { uses, with: given = {} }: { uses: string; with?: Options | undefined },
): Promise<{ module: Module; options: Options } | undefined> {
  const schema = (catalogs[role][uses] as EntryWithOptions<unknown> | undefined)?.options;
  const options = schema ? validate(document, schema, given, [...at, 'with']).value : given;
  const module = options && (await orReport(document, [...at, 'uses'], modules.find(role, uses, options)));
  return module && { module, options };
}

export function checkOf(
  document: PipelineDocument,
  at: Path,
  expect: Expectations | undefined,
  module: Module | undefined,
): Check | undefined {
  // YAML reads 007 as 7, which a cell that holds 007 would then not equal.
  for (const [name, field] of Object.entries(expect?.fields ?? {})) {
    field.values &&= field.values.map((value, position) => {
      const typed = document.textAt([...at, 'expect', 'fields', name, 'values', position]);
      return toFloat(typed) === undefined ? value : String(typed);
    });
  }
  const schema = module?.hasSchema ? module : undefined;
  return expect || schema ? { expect: expect ?? {}, schema } : undefined;
}

export function readAlert(
  { variables, shell }: Pick<Reader, 'variables' | 'shell'>,
  command: string | undefined,
): Alert | undefined {
  if (command === undefined) return undefined;
  const env = variables.mentionedIn(command).map((name) => [name, variables.valueOf(name) ?? '']);
  return { command, shell: shell === 'bash' ? undefined : shell, env: Object.fromEntries(env) };
}
