// What people bring from make, DVC and Snakemake, and the spelling that they are looking for.

import { suggest } from '../base/suggest.ts';

const KEYS = new Map(
  Object.entries({
    cmd: 'run',
    command: 'run',
    script: 'run',
    deps: 'needs (for steps) or inputs (for files)',
    input: 'each, needs or inputs',
    outs: 'publish',
    outputs: 'publish',
    foreach: 'each',
    params: 'with (for a module) or vars (at the top level)',
    stages: 'steps',
    rules: 'steps',
    frozen: 'manual',
    phony: 'always',
    resources: 'pool',
  }),
);

export function mendOfKey(key: string, known: readonly string[]): string {
  const ours = KEYS.get(key);
  const fits = ours !== undefined && known.includes(/^\w+/.exec(ours)?.[0] ?? '');
  return fits ? `here that is ${ours}` : suggest(key, known);
}

export function looksLikePath(value: unknown): boolean {
  return typeof value === 'string' && /[./*]/.test(value);
}
