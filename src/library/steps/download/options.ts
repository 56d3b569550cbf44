// The options of `download`.

import * as z from 'zod/mini';
import { flag, size } from '../../../base/schemas.ts';
import { MAX_PAGE_BYTES } from '../../../formats/limits.ts';
import { fetchOptions, LARGEST_BODY, TOO_LARGE } from '../../../web/options.ts';
import { encodingOption } from '../../sources/files/options.ts';

/** Files are streamed, so this only keeps a reply without end from filling the disk. */
const FILE_BYTES = 100_000_000_000;

export const downloadOptions = z
  .strictObject({ ...fetchOptions, max_size: z.optional(size), encoding: encodingOption, files: z.optional(flag) })
  .check(
    z.refine(({ files, max_size = 0 }) => files || max_size <= LARGEST_BODY, { path: ['max_size'], error: TOO_LARGE }),
    z.refine(({ files, encoding }) => !files || encoding === undefined, {
      path: ['encoding'],
      error: 'expected no encoding with `files`, which are kept byte for byte',
    }),
    z.overwrite((options) => ({
      ...options,
      max_size: options.max_size ?? (options.files ? FILE_BYTES : MAX_PAGE_BYTES),
    })),
  );
