// What makes one hit better than another, on every engine.

import { byCodeUnit, sumOf } from '../../base/lists.ts';
import type { Query, WordQuery } from './query.ts';

/** Without `language`, a word in the title counts for this many in the other text. */
export const TITLE_WEIGHT = 3;

/**
 * With `language`, the title is scored as part of the text, and then again by itself with this weight. A word or two
 * usually name a page. A long query describes one, and there the title says no more than other text does.
 */
export function titleBonusOf({ terms }: WordQuery): number {
  const words = sumOf(terms, ({ weight, isExtra }) => (isExtra ? 0 : weight));
  return Math.min(1.5, 3 / Math.max(1, words) ** 1.5);
}

export const RANK_WEIGHT = 0.1;

/** The factor that a document's `rank` puts on its score. It grows slowly, so that the words stay in charge. */
export function rankBoost(rank: unknown): number {
  return typeof rank === 'number' && rank > 0 ? 1 + RANK_WEIGHT * Math.log1p(rank) : 1;
}

const DEPTH_STEP = 100;

/** How many documents a ranking must put forward. It grows in steps, so that neighbouring pages see one order. */
export function depthOf({ offset, limit }: Pick<Query, 'offset' | 'limit'>): number {
  return DEPTH_STEP * Math.max(1, Math.ceil((offset + limit) / DEPTH_STEP));
}

export interface Ranked {
  /** The same for one document in either ranking. */
  key: string;
  score: number;
}

/** The best first, and of the nearest by vector, the score is the cosine. */
export interface Ranking<Found extends Ranked> {
  total: number;
  found: readonly Found[];
}

/**
 * Each ranking's scores are stretched to run from 0 to 1, and a document gets the mean of its two. Unlike a sum of
 * reciprocal ranks, that lets a ranking with one clear winner keep it.
 */
export function fuse<Found extends Ranked>(byWords: Ranking<Found>, byVector: Ranking<Found>): Ranking<Found> {
  const fused = new Map<string, Found>();
  for (const ranking of [byWords, byVector]) {
    const { found, total } = ranking;
    const highest = found[0]?.score ?? 0;
    // Below the last match by words come the documents that match nothing.
    const lowest = ranking === byWords && total <= found.length ? 0 : (found.at(-1)?.score ?? 0);
    for (const one of found) {
      const share = highest > lowest ? (one.score - lowest) / (highest - lowest) : 1;
      const known = fused.get(one.key);
      fused.set(one.key, { ...(known ?? one), score: (known?.score ?? 0) + share / 2 });
    }
  }
  const found = [...fused.values()].sort((a, b) => b.score - a.score || byCodeUnit(a.key, b.key));
  return { total: Math.max(byWords.total, byVector.total), found };
}
