// Holds a program's options to their types, since JavaScript does not. A misspelt `targets` would build everything.

import type { WatchOptions } from '../base/api.ts';
import { UsageError } from '../base/errors.ts';
import { suggest } from '../base/suggest.ts';
import { isRecord } from '../base/values.ts';

type Kind = [expected: string, fits: (value: unknown) => boolean];

const of = (type: string): Kind => [`a ${type}`, (value) => typeof value === type];
const NAMES: Kind = [
  'a list of names',
  (value) => Array.isArray(value) && value.every((name) => typeof name === 'string'),
];

const KINDS: Record<keyof WatchOptions, Kind> = {
  cwd: of('string'),
  file: of('string'),
  set: [
    'an object of strings',
    (value) => isRecord(value) && Object.values(value).every((text) => typeof text === 'string'),
  ],
  sample: of('number'),
  signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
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

export function checkOptions(options: WatchOptions): void {
  if (!isRecord(options)) throw new UsageError('the options must be an object, such as { targets: ["links"] }');
  for (const [name, value] of Object.entries(options)) {
    const [expected, fits] = Object.hasOwn(KINDS, name) ? KINDS[name as keyof WatchOptions] : [];
    // A program shows only the message, so that has the mend in it.
    if (!fits) throw new UsageError(`there is no option "${name}"; ${suggest(name, Object.keys(KINDS))}`);
    if (value !== undefined && !fits(value)) throw new UsageError(`the option "${name}" must be ${expected}`);
  }
}
