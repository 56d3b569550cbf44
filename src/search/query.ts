// Searches an alias.

import type { Results } from './engine.ts';
import { engineFor } from './registry.ts';
import type { IndexSite } from './sync-types.ts';

/** The best `limit` of the documents that hold all the words. No character of `words` is syntax. */
export async function searchAlias(site: IndexSite, words: string, limit: number): Promise<Results | undefined> {
  return (await engineFor(site.spec)).search(site, words, limit);
}
