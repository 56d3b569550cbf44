// The mappings of one index that can stand for several. Pure.

import { PipeError } from '../../base/errors.ts';
import { canonicalJson } from '../../base/hash.ts';
import type { Index, Mapping } from './survey.ts';

/** A value, and the index that it comes from. */
export type Claim<Value> = readonly [index: string, value: Value];

export function agreed<Value>(what: string, claims: readonly Claim<Value>[]): Value | undefined {
  const [first] = claims;
  const other = claims.find(([, value]) => canonicalJson(value) !== canonicalJson(first?.[1]));
  if (!first || !other) return first?.[1];
  const [one, two] = [first, other].map(([index, value]) => `${canonicalJson(value)} in ${index}`);
  throw new PipeError(`${what} is ${one}, but ${two}`, 'narrow the pattern to indexes that agree');
}

export function byKey<Value>(claims: readonly Claim<Record<string, Value> | undefined>[]): [string, Claim<Value>[]][] {
  const groups = new Map<string, Claim<Value>[]>();
  for (const [index, values = {}] of claims) {
    for (const [key, value] of Object.entries(values)) groups.set(key, [...(groups.get(key) ?? []), [index, value]]);
  }
  return [...groups];
}

/** A field may be missing from some indexes, but where it is, it must be the same. */
function combineField(path: string, claims: readonly Claim<Mapping>[]): Mapping {
  const own = agreed(
    path ? `the field "${path}"` : 'the mapping, apart from its fields,',
    claims.map(([index, { properties: _properties, _meta, ...options }]) => [
      index,
      path ? { type: 'object', ...options } : options,
    ]),
  );
  const fields = byKey(claims.map(([index, { properties }]) => [index, properties])).map(([name, inner]) => [
    name,
    combineField(path ? `${path}.${name}` : name, inner),
  ]);
  return { ...own, ...(fields.length > 0 && { properties: Object.fromEntries(fields) }) };
}

export function combineMappings(sources: readonly Index[]): Mapping {
  const claims = sources.map(({ name, mappings }): Claim<Mapping> => [name, mappings]);
  return { ...combineField('', claims), _meta: Object.assign({}, ...sources.map(({ mappings }) => mappings._meta)) };
}

export function fieldAt(mapping: Mapping, path: string): Mapping | undefined {
  return path.split('.').reduce<Mapping | undefined>((inner, name) => inner?.properties?.[name], mapping);
}
