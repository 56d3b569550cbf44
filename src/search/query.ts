// Searches an alias.

import type { Results } from './model/engine.ts';
import type { IndexSite } from './model/sync-types.ts';
import { engineFor } from './registry.ts';

/** The best `limit` of the documents that hold all the words. No character of `words` is syntax. */
export async function searchAlias(site: IndexSite, words: string, limit: number): Promise<Results | undefined> {
  return (await engineFor(site.spec)).search(site, words, limit);
}
