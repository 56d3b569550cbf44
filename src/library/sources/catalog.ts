// The built-in sources, by the name that `uses` takes.

import * as z from 'zod/mini';
import type { EntryWithOptions, PathSource } from '../builtin.ts';
import { DOCUMENT_NAME, filesOptions } from './files/options.ts';
import { tableOptions } from './table/options.ts';

export const sources: Readonly<Record<string, EntryWithOptions<PathSource>>> = {
  files: {
    revision: 1,
    revisedFor: { documents: { names: DOCUMENT_NAME, revision: 2 } },
    options: filesOptions,
    load: () => import('./files/source.ts'),
  },
  stackexchange: { revision: 1, options: z.strictObject({}), load: () => import('./stackexchange/source.ts') },
  table: { revision: 1, options: tableOptions, load: () => import('./table/source.ts') },
};
