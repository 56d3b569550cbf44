// The embedded engine. A file that readers can see is never written to, so they need no lock and cannot be disturbed.
// Whatever needs SQLite is imported on first use: a build with nothing to do reads only the records.

import type { Engine } from '../model/engine.ts';
import { FolderLease } from './lease.ts';
import { listFolder } from './list.ts';
import { surveyFolder } from './survey.ts';

export const embedded: Engine = {
  inspect: async ({ folder }) => (await surveyFolder(folder, { leased: false })).indexes,
  lease: (site) => FolderLease.take(site),
  openWriter: async (site, target) => (await import('./writer.ts')).openWriter(site, target),
  search: async (site, query) => (await import('./search.ts')).search(site, query),
  list: listFolder,
};
