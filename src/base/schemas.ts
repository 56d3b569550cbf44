// Shapes of YAML values that several parts of the pipeline file share.
// A number or a flag may arrive as text, because that is what `${NAME}` expands to.

import * as z from 'zod/mini';
import { attempt } from './errors.ts';
import { parseDuration, parsePercent, parseSize } from './units.ts';

// Schemas are made at every start, so their parts are shared.
const string = z.string();
const SCALARS = [string, z.number(), z.boolean()] as const;

/** A scalar that `parse` understands, or else the message `expected`. */
export function scalar<T>(expected: string, parse: (text: string) => T | undefined): z.ZodMiniType<T> {
  return z.pipe(
    z.union(SCALARS, `expected ${expected}`),
    z.transform((input, context) => {
      const value = parse(String(input));
      if (value === undefined) context.issues.push({ code: 'custom', message: `expected ${expected}`, input });
      return value as T;
    }),
  );
}

export function wholeNumber(least: number): z.ZodMiniType<number> {
  return scalar(`a whole number of ${least} or more`, (text) =>
    /^\d+$/.test(text) && Number(text) >= least ? Number(text) : undefined,
  );
}

export const flag = scalar('true or false', (text) => (text === 'true' ? true : text === 'false' ? false : undefined));
export const duration = scalar('a duration such as 30s, 10m or 1d', parseDuration);
export const size = scalar('a size such as 500MB or 10GB', parseSize);

export const percent = scalar('a share such as 20%', (text) => (text.endsWith('%') ? parsePercent(text) : undefined));

export const regex = scalar('a regular expression', (text) => attempt(() => new RegExp(text, 'u') && text));

/** One string or a list of them, always read as a list. */
export const strings = z.pipe(
  z.union([string, z.array(string)], 'expected a name or a list of names'),
  z.transform((value): string[] => (typeof value === 'string' ? [value] : [...new Set(value)])),
);
