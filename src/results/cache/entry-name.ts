// What a result is looked up by, in either cache.

import { type Digest, digestOf } from '../../base/hash.ts';
import type { CheckpointName } from '../../store/names.ts';

/** The step's folder is in it, so that two steps with one command, such as two random samples, stay two. */
export function entryNameOf(folder: string, { id, key }: Pick<CheckpointName, 'id' | 'key'>): Digest {
  return digestOf(`${folder}/${id}:${key}`);
}

/** In the local cache, a job's log is an entry of its own. */
export function logNameOf(entry: Digest): Digest {
  return digestOf(`log of ${entry}`);
}
