// One step's folder of checkpoints: what is there, what replaces what, and what may be deleted.

import fs from 'node:fs';
import { PipeError } from '../base/errors.ts';
import { MAY_BE_MISSING, namesIn } from '../base/files.ts';
import type { Digest } from '../base/hash.ts';
import { CHECKPOINTS } from '../base/layout.ts';
import { groupBy } from '../base/lists.ts';
import { discard, isInTransit, moveInto, removeAll } from '../host/drafts.ts';
import { wholeTree } from '../host/glob.ts';
import { type Content, Digests, OURS, type Remembered } from '../store/digests.ts';
import type { Ledger, Table } from '../store/ledger.ts';
import { type CheckpointName, type ChunkId, formatName, parseName, type Separator } from '../store/names.ts';

interface Stored extends CheckpointName {
  /** The file's name. */
  name: string;
}

interface FolderPlace {
  /** Its name under `checkpoints/`. */
  folder: string;
  ext: string;
  separator: Separator;
}

const FEW_SEARCHES = 6;

export class Checkpoints {
  /** Relative to the project. */
  readonly path: string;
  readonly digests: Digests;
  readonly #absolute: string;
  readonly #place: FolderPlace;
  readonly #memory: Table<Remembered>;
  /** The digest that a checkpoint was made with, where `#memory` no longer says or never did: edited files, and folders. */
  readonly #made: Table<Digest>;
  /** The names that no job has recognised as its current result. */
  readonly #unclaimed: Set<string>;
  #byId: Map<ChunkId, Stored[]> | undefined;
  #searches = 0;
  #exists = false;
  removed = 0;

  constructor(ledger: Ledger, place: FolderPlace, warn: (message: string) => void = () => {}) {
    this.path = `${CHECKPOINTS}/${place.folder}`;
    this.#absolute = `${ledger.root}/${this.path}`;
    this.#place = place;
    this.#memory = ledger.table(`steps/${place.folder}/digests`);
    this.#made = ledger.table(`steps/${place.folder}/made`);
    this.digests = new Digests({ ...wholeTree(ledger.root), warn }, this.#memory);
    this.#unclaimed = new Set(namesIn(this.#absolute));
  }

  nameFor(id: ChunkId, key: string): string {
    return formatName({ id, key, ext: this.#place.ext }, this.#place.separator);
  }

  /** The name under which this result is stored, with either separator. */
  find(id: ChunkId, key: string): string | undefined {
    const name = this.nameFor(id, key);
    if (this.#unclaimed.has(name)) return name;
    return this.olderOf(id).find((older) => older.key === key && older.ext === this.#place.ext)?.name;
  }

  /** Marks a name as current, which keeps it from the sweep. */
  claim(name: string): void {
    this.#unclaimed.delete(name);
  }

  #parse(name: string): Stored | undefined {
    const parsed = parseName(name);
    if (!parsed) return undefined;
    // `…:.txt.bak` is somebody's copy of a checkpoint, unless we remember writing it.
    const isCopy = parsed.ext.startsWith(`${this.#place.ext}.`) && this.#madeDigest(name) === undefined;
    return isCopy ? undefined : { ...parsed, name };
  }

  /** Our own files that no job has claimed. */
  leftovers(): Stored[] {
    return [...this.#unclaimed].flatMap((name) => this.#parse(name) ?? []);
  }

  olderOf(id: ChunkId): Stored[] {
    // One stale job among thousands should not pay for reading every name.
    if (this.#searches++ < FEW_SEARCHES) {
      const [colon, tilde] = [`${id}:`, `${id.replace(':', '~')}~`];
      const names = [...this.#unclaimed].filter((name) => name.startsWith(colon) || name.startsWith(tilde));
      return names.flatMap((name) => this.#parse(name) ?? []);
    }
    this.#byId ??= groupBy(this.leftovers(), (stored) => stored.id);
    return this.#byId.get(id)?.filter(({ name }) => this.#unclaimed.has(name)) ?? [];
  }

  /** The latest checkpoint of a chunk, whatever its key. */
  latestOf(id: ChunkId): Stored | undefined {
    return this.olderOf(id).sort((a, b) => this.writtenAt(b.name) - this.writtenAt(a.name))[0];
  }

  writtenAt(name: string): number {
    return fs.lstatSync(`${this.#absolute}/${name}`, MAY_BE_MISSING)?.mtimeMs ?? 0;
  }

  #madeDigest(name: string, path = `${this.path}/${name}`): Digest | undefined {
    return this.#made.get(name) ?? this.#memory.get(path)?.[1];
  }

  /** What a checkpoint holds, and whether that is no longer what its job wrote. */
  async inspect(name: string): Promise<{ content: Content; isEdited: boolean } | undefined> {
    const path = `${this.path}/${name}`;
    const made = this.#madeDigest(name, path);
    const measuring = this.digests.measure(path, OURS);
    const content = measuring instanceof Promise ? await measuring : measuring;
    if (!content) return undefined;
    const isEdited = made !== undefined && made !== content.digest;
    if (isEdited || (content.files && made === undefined)) this.#made.set(name, made ?? content.digest);
    return { content, isEdited };
  }

  /** Gives a flushed draft, or an older checkpoint, its name. Only then do the chunk's other checkpoints go. */
  async store(from: string, id: ChunkId, key: string): Promise<Content> {
    const name = this.nameFor(id, key);
    if (!this.#exists) fs.mkdirSync(this.#absolute, { recursive: true });
    this.#exists = true;
    this.#forget(name);
    moveInto(from, `${this.#absolute}/${name}`);
    this.claim(name);
    for (const older of this.olderOf(id)) this.remove(older.name);
    const stored = await this.inspect(name);
    if (!stored) throw new PipeError(`${this.path}/${name} vanished as it was stored`, 'build again');
    return stored.content;
  }

  /** Keeps an existing checkpoint as the result for `key`. */
  adopt(name: string, id: ChunkId, key: string): Promise<Content> {
    this.claim(name);
    this.#forget(name);
    return this.store(`${this.#absolute}/${name}`, id, key);
  }

  #forget(name: string): void {
    this.#memory.delete(`${this.path}/${name}`);
    this.#made.delete(name);
  }

  /** Deletes the leftovers that `isDead` picks, and whatever a killed build left in transit. */
  sweep(isDead: (stored: Stored) => boolean): Stored[] {
    const dead = this.leftovers().filter(isDead);
    for (const { name } of dead) this.remove(name);
    for (const name of this.#unclaimed) if (isInTransit(name)) removeAll(`${this.#absolute}/${name}`);
    this.digests.prune();
    return dead;
  }

  remove(name: string): void {
    discard(`${this.#absolute}/${name}`);
    this.claim(name);
    this.#forget(name);
    this.removed++;
  }
}
