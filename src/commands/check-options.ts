// Holds a program's options to their types, since JavaScript does not. A misspelt `targets` would build everything.

import type { ProjectOptions, SearchOptions, WatchOptions } from '../base/api.ts';
import { UsageError } from '../base/errors.ts';
import { suggest } from '../base/suggest.ts';
import { isRecord } from '../base/values.ts';

type Kind = [expected: string, fits: (value: unknown) => boolean];

const of = (type: string): Kind => [`a ${type}`, (value) => typeof value === type];
const NAMES: Kind = [
  'a list of names',
  (value) => Array.isArray(value) && value.every((name) => typeof name === 'string'),
];

const PROJECT: Record<keyof ProjectOptions, Kind> = {
  cwd: of('string'),
  file: of('string'),
  set: [
    'an object of strings',
    (value) => isRecord(value) && Object.values(value).every((text) => typeof text === 'string'),
  ],
  sample: of('number'),
  signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
};

export const BUILD_OPTIONS: Record<keyof WatchOptions, Kind> = {
  ...PROJECT,
  targets: NAMES,
  only: NAMES,
  jobs: ['a whole number', Number.isInteger],
  keepGoing: of('boolean'),
  force: of('boolean'),
  allowEmpty: of('boolean'),
  allowDrop: of('boolean'),
  queue: of('string'),
  queueTimeout: of('number'),
  onBuild: of('function'),
  onError: of('function'),
};

const AMOUNT: Kind = ['a whole number of 0 or more', (value) => Number.isSafeInteger(value) && Number(value) >= 0];
const FIELDS: Kind = ['a list of fields', (value) => typeof value === 'string' || NAMES[1](value)];
const oneOf = (...words: string[]): Kind => [words.join(' or '), (value) => words.some((word) => word === value)];
const isValue = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);

export const SEARCH_OPTIONS: Record<keyof SearchOptions, Kind> = {
  ...PROJECT,
  index: of('string'),
  alias: of('string'),
  query: of('string'),
  where: [
    'a list of conditions, such as ["year>=2020"], or an object of values',
    (value) => FIELDS[1](value) || (isRecord(value) && Object.values(value).flat().every(isValue)),
  ],
  limit: AMOUNT,
  offset: AMOUNT,
  fields: FIELDS,
  facets: FIELDS,
  match: oneOf('any', 'all'),
  mode: oneOf('words', 'vector', 'hybrid'),
  vector: ['a list of numbers', (value) => Array.isArray(value) || ArrayBuffer.isView(value)],
  prefix: of('boolean'),
  marks: of('boolean'),
};

export function checkOptions(options: object, kinds: Readonly<Record<string, Kind>>): void {
  if (!isRecord(options)) throw new UsageError('the options must be an object, such as { cwd: "site" }');
  for (const [name, value] of Object.entries(options)) {
    const [expected, fits] = (Object.hasOwn(kinds, name) && kinds[name]) || [];
    // A program shows only the message, so that has the mend in it.
    if (!fits) throw new UsageError(`there is no option "${name}"; ${suggest(name, Object.keys(kinds))}`);
    if (value !== undefined && !fits(value)) throw new UsageError(`the option "${name}" must be ${expected}`);
  }
}
