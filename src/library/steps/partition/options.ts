// The options of `partition`.

import * as z from 'zod/mini';
import { isPeriod } from '../../../base/period.ts';
import { scalar, strings, wholeNumber } from '../../../base/schemas.ts';

/** Of one job. Each is a file, and a job of every later step. */
export const MAX_CHUNKS = 10_000;

export const partitionOptions = z
  .strictObject({
    parts: z.optional(wholeNumber(1).check(z.refine((parts) => parts <= MAX_CHUNKS, 'expected 10,000 parts or fewer'))),
    by: z.optional(scalar('a page key', (text) => text || undefined)),
    per: z.optional(scalar('day, week, month, quarter or year', (text) => (isPeriod(text) ? text : undefined))),
    fields: z.optional(strings.check(z.minLength(1, 'expected at least one page key'))),
    on_error: z._default(z.enum(['fail', 'skip']), 'fail'),
  })
  .check(
    z.refine(
      ({ parts, by }) => (parts ?? by) !== undefined,
      'expected `parts`, as in { parts: 32 }, or `by` and a key',
    ),
    z.refine(
      ({ parts, by, per }) => per === undefined || (by !== undefined && parts === undefined),
      'expected `per` with `by` and without `parts`, as in { by: date, per: month }',
    ),
  );

export type PartitionOptions = z.output<typeof partitionOptions>;
