// Whether a job must run, and why. `build`, `status` and `-n` all ask here.

import { formatDuration } from '../base/units.ts';
import { type Change, changesSince, type PastRecipe, type Recipe, unfinishedKey } from './recipe.ts';

/** What stands on disk under the name that the job's key gives. */
export type Found = { kind: 'absent' } | { kind: 'edited' } | { kind: 'intact'; age: number };

interface Policy {
  always: boolean;
  maxAge: number | undefined;
}

export type Cause = 'absent' | 'edited' | 'forced' | 'always' | 'expired';

export function judge(found: Found, policy: Policy, isForced: boolean): Cause | undefined {
  if (found.kind !== 'intact') return found.kind;
  if (isForced) return 'forced';
  if (policy.always) return 'always';
  if (policy.maxAge !== undefined && found.age > policy.maxAge) return 'expired';
  return undefined;
}

interface Circumstances {
  key: string;
  recipe: Recipe;
  past: PastRecipe | undefined;
  hasOlderCheckpoint: boolean;
  policy: Policy;
}

const NAMED_CHANGES = 3;

function listChanges(changes: readonly Change[]): string {
  const named = changes.slice(0, NAMED_CHANGES).map(({ name, how }) => `${name} ${how}`);
  if (changes.length > NAMED_CHANGES) named.push(`and ${changes.length - NAMED_CHANGES} more`);
  return named.join(', ');
}

export function explain(cause: Cause, { key, recipe, past, hasOlderCheckpoint, policy }: Circumstances): string {
  if (cause === 'edited') return 'its checkpoint was changed on disk';
  if (cause === 'forced') return 'forced';
  if (cause === 'always') return 'it always runs';
  if (cause === 'expired') return `its checkpoint is older than max_age (${formatDuration(policy.maxAge ?? 0)})`;
  if (past?.key === key) return 'its checkpoint was deleted';
  if (past?.key === unfinishedKey(key)) return 'its last run left work to do';
  const changes = past ? changesSince(past, recipe) : [];
  if (changes.length > 0) return listChanges(changes);
  return hasOlderCheckpoint ? 'its inputs or its step changed (.pipe/ has no record of how)' : 'new';
}
