// What `with` takes in a `sitemap` step.

import * as z from 'zod/mini';
import { fetchOptions, patterns } from '../../../web/options.ts';

export const sitemapOptions = z.strictObject({
  include: z.optional(patterns),
  exclude: z.optional(patterns),
  ...fetchOptions,
  // The protocol allows a sitemap 52,428,800 bytes, which is more than a page may have.
  max_size: z._default(fetchOptions.max_size.def.innerType, 64_000_000),
});

export type SitemapOptions = z.output<typeof sitemapOptions>;
