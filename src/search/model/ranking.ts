// What makes one hit better than another, on every engine.

/** A word in the title counts for this many in the other text. */
export const TITLE_WEIGHT = 3;

export const RANK_WEIGHT = 0.1;

/** The factor that a document's `rank` puts on its score. It grows slowly, so that the words stay in charge. */
export function rankBoost(rank: unknown): number {
  return typeof rank === 'number' && rank > 0 ? 1 + RANK_WEIGHT * Math.log1p(rank) : 1;
}
