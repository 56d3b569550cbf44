// All that a pass saw of the disk. While every sighting still holds, the same pass would come to the same end.

import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { within } from './layout.ts';
import { stampReader } from './stamp.ts';

/** Paths are joined into one string, which loads many times as fast as a list of them. */
export interface Seen {
  paths: string;
  /** The stamps of `paths`, as doubles in base 64. */
  stamps: string;
  listings: [folder: string, check: number][];
}

/** A folder's own times would do, but some network file systems do not keep them. */
function checkOf(names: readonly string[]): number {
  return crc32(names.join('/'));
}

export class Sightings {
  readonly #stamps = new Map<string, number>();
  readonly #listings = new Map<string, number>();
  #isSound = true;

  /** `isOurs` if the pass itself may have replaced the file since it last looked. */
  saw(path: string, stamp: number, isOurs = false): void {
    if (!isOurs && (this.#stamps.get(path) ?? stamp) !== stamp) this.doubt();
    this.#stamps.set(path, stamp);
  }

  listed(folder: string, names: readonly string[]): void {
    const check = checkOf(names);
    if ((this.#listings.get(folder) ?? check) !== check) this.doubt();
    this.#listings.set(folder, check);
  }

  /** Something was seen that may change without showing it. */
  doubt(): void {
    this.#isSound = false;
  }

  get seen(): Seen | undefined {
    if (!this.#isSound) return undefined;
    const stamps = Buffer.from(Float64Array.from(this.#stamps.values()).buffer).toString('base64');
    return { paths: [...this.#stamps.keys()].join('\0'), stamps, listings: [...this.#listings] };
  }
}

export function stillHolds(root: string, seen: Seen): boolean {
  const stamps = new Float64Array(new Uint8Array(Buffer.from(seen.stamps, 'base64')).buffer);
  const paths = seen.paths.split('\0');
  // The system finds a short relative path a good deal sooner than a long absolute one.
  const isHere = process.cwd() === root;
  try {
    const read = stampReader();
    for (let at = 0; at < stamps.length; at++) {
      const path = paths[at] as string;
      if (read(isHere ? path : within(root, path)) !== stamps[at]) return false;
    }
    return seen.listings.every(([folder, check]) => checkOf(fs.readdirSync(within(root, folder))) === check);
  } catch {
    return false;
  }
}
