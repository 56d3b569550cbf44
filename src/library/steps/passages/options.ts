// The options of `passages`. Selectors are checked apart, in `select.ts`, since that takes cheerio.

import * as z from 'zod/mini';
import { wholeNumber } from '../../../base/schemas.ts';

const EXPECTED = 'expected a CSS selector, or a list of them';

/** Empty is none, since that is what an unset `${NAME}` comes to. */
const selectors = z.pipe(
  z.union([z.string(), z.array(z.string())], EXPECTED),
  z.transform((given) => [given].flat().join(', ').trim() || undefined),
);

export const passageOptions = z.strictObject({
  // One character may take two code units.
  size: z._default(wholeNumber(2), 1000),
  select: z.optional(selectors),
  drop: z.optional(selectors),
});

export type PassageOptions = z.output<typeof passageOptions>;
