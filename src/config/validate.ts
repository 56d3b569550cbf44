// Checks a value against a schema, and words what is wrong for a person.

import type * as z from 'zod/mini';
import { clip } from '../base/plain.ts';
import { suggest } from '../base/suggest.ts';
import { isRecord, valueAt } from '../base/values.ts';
import type { Path, PipelineDocument } from './document.ts';
import { looksLikePath, mendOfKey } from './habits.ts';

const KINDS: Record<string, string> = {
  object: 'keys with values',
  record: 'keys with values',
  array: 'a list',
  string: 'text',
  number: 'a number',
  boolean: 'true or false',
};

function shown(value: unknown): string {
  if (value === null || value === '') return 'nothing';
  if (Array.isArray(value)) return 'a list';
  return isRecord(value) ? 'keys with values' : clip(JSON.stringify(value), 60);
}

export interface Validated<Value> {
  /** With the faulty keys left out, if what remains will do. */
  value: Value | undefined;
  isSound: boolean;
}

export function validate<Value>(
  document: PipelineDocument,
  schema: z.ZodMiniType<Value>,
  given: unknown,
  at: Path,
): Validated<Value> {
  // Only zod's raw issue knows the schema it came from. The finished one shares its `keys` array.
  const knownKeys = new Map<readonly string[], string[]>();
  const result = schema.safeParse(given, {
    error(issue) {
      if (issue.code === 'unrecognized_keys') {
        knownKeys.set(issue.keys, Object.keys((issue.inst as z.ZodMiniObject | undefined)?.shape ?? {}));
      }
      return issue.code === 'invalid_type' ? `expected ${KINDS[issue.expected] ?? issue.expected}` : undefined;
    },
  });
  if (result.success) return { value: result.data, isSound: true };

  const faulty = new Set<PropertyKey | undefined>();
  for (const issue of result.error.issues) {
    const path = [...at, ...issue.path];
    const name = path.findLast((part) => typeof part === 'string') ?? 'the file';
    const value = valueAt(given, issue.path);
    faulty.add(issue.path[0]);
    if (issue.code === 'unrecognized_keys') {
      for (const key of issue.keys) {
        if (issue.path.length === 0) faulty.add(key);
        document.report([...path, key], `unknown key "${key}"`, mendOfKey(key, knownKeys.get(issue.keys) ?? []), 'key');
      }
    } else if (value === undefined) {
      document.report(path, `"${name}" is missing`, `add it; ${issue.message}`);
    } else if (issue.code === 'invalid_value') {
      const isPublishing = name === 'output' && looksLikePath(value);
      const fix = isPublishing
        ? `for a path, write publish: ${value}`
        : suggest(String(value), issue.values.map(String));
      document.report(path, `${name} cannot be ${shown(value)}`, fix);
    } else {
      document.report(path, `${name} cannot be ${shown(value)}`, issue.message);
    }
  }
  const rest = isRecord(given) && Object.fromEntries(Object.entries(given).filter(([key]) => !faulty.has(key)));
  return { value: schema.safeParse(rest).data, isSound: false };
}
