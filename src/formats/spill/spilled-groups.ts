// Values gathered under keys, in whatever order they arrive. Memory holds under 30 bytes a key, and no value.

import { NumberList } from './number-list.ts';
import { SpillFile } from './spill-file.ts';
import { StringIds } from './string-ids.ts';

// The values of a key form a chain through the file, from the latest back. A link has the place of the one before it, the
// length of the key, the key, which rules out a shared hash, and the value.
const KEY_LENGTH_AT = 8;
const KEY_AT = 12;
const NO_PLACE = -1;

export class SpilledByteGroups {
  readonly #ids = new StringIds();
  readonly #latestPlaces = new NumberList(Float64Array);
  readonly #spill: SpillFile;

  constructor(scratchFolder: () => string) {
    this.#spill = new SpillFile(scratchFolder);
  }

  add(key: string, value: Buffer): void {
    const known = this.#ids.size;
    const id = this.#ids.add(key);
    const head = Buffer.allocUnsafe(KEY_AT + 2 * key.length);
    head.writeDoubleLE(id < known ? this.#latestPlaces.get(id) : NO_PLACE);
    head.writeUInt32LE(head.write(key, KEY_AT, 'utf16le'), KEY_LENGTH_AT);
    this.#latestPlaces.set(id, this.#spill.appendBytes(head, value));
  }

  /** The values of `key`, the latest first. Each is good until the next is asked for. */
  *latestFirst(key: string): Iterable<Buffer> {
    const id = this.#ids.find(key);
    for (let place = id === undefined ? NO_PLACE : this.#latestPlaces.get(id); place !== NO_PLACE; ) {
      const link = this.#spill.readBytes(place);
      const keyEnd = KEY_AT + link.readUInt32LE(KEY_LENGTH_AT);
      place = link.readDoubleLE();
      if (link.toString('utf16le', KEY_AT, keyEnd) === key) yield link.subarray(keyEnd);
    }
  }

  close(): void {
    this.#spill.close();
  }
}

/** `Value` must survive JSON. */
export class SpilledGroups<Value> {
  readonly #groups: SpilledByteGroups;

  constructor(scratchFolder: () => string) {
    this.#groups = new SpilledByteGroups(scratchFolder);
  }

  add(key: string, value: Value): void {
    this.#groups.add(key, Buffer.from(JSON.stringify(value)));
  }

  /** The values of `key`, the latest first. */
  *latestFirst(key: string): Iterable<Value> {
    for (const bytes of this.#groups.latestFirst(key)) yield JSON.parse(bytes.toString());
  }

  close(): void {
    this.#groups.close();
  }
}
