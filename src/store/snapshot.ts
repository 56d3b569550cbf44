// What a build found of one source or step, entry by entry, with all that it saw of the disk to find that.
// An entry can be used again for as long as those things look the same. Like the ledger, a snapshot can be lost.

import fs from 'node:fs';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { attempt } from '../base/errors.ts';
import type { Digest } from '../base/hash.ts';
import { VERDICTS } from '../base/layout.ts';
import { release } from '../base/release.ts';
import { Disk, type Observation } from '../host/disk.ts';
import type { Content } from './digests.ts';

/** A source's chunk, or a step's job. */
export interface Entry {
  name: string;
  /** Stands for whatever it was made from. */
  version: string;
  contents: Content[];
  /** The stamp of the first content, if that is a file. Otherwise 0. */
  stamp: number;
  /** All else that was seen for it. */
  seen: Observation[] | undefined;
}

interface Header<Note> {
  /** The release that wrote it, and what all entries depend on. */
  version: string;
  size: number;
  /** What was seen for the whole. */
  seen: Observation[];
  note: Note;
}

type StoredContent = [path: string, digest: Digest, bytes: number, written: number, files?: [string, Digest][]];

// The file is a CRC-32, the header's length, the header as JSON, three doubles for each entry, and five texts for each
// with NULs between. That loads several times as fast as JSON, which only an entry of more than one file needs.
const [NUMBERS, TEXTS, PREFIX_BYTES] = [3, 5, 8];

function restore([path, digest, bytes, written, files]: StoredContent): Content {
  return { path, digest, bytes, written, files: files && new Map(files), digests: undefined, way: undefined };
}

function decode<Note>(file: Buffer, version: string): { header: Header<Note>; entries: Entry[] } | undefined {
  if (file.readUInt32LE(0) !== crc32(file.subarray(4))) return undefined;
  const headerEnd = PREFIX_BYTES + file.readUInt32LE(4);
  const header: Header<Note> = JSON.parse(file.toString('utf8', PREFIX_BYTES, headerEnd));
  if (header.version !== version) return undefined;
  const numbersEnd = headerEnd + 8 * NUMBERS * header.size;
  const numbers = new Float64Array(new Uint8Array(file.subarray(headerEnd, numbersEnd)).buffer);
  const texts = file.toString('utf8', numbersEnd).split('\0');
  const entries: Entry[] = [];
  for (let n = 0, t = 0; n < numbers.length; n += NUMBERS, t += TEXTS) {
    const rest: [StoredContent[], Observation[]] | undefined = texts[t + 4]
      ? JSON.parse(texts[t + 4] as string)
      : undefined;
    const contents = rest?.[0].map(restore) ?? [
      {
        path: texts[t + 2] as string,
        digest: texts[t + 3] as string,
        bytes: numbers[n + 1] as number,
        written: numbers[n + 2] as number,
        files: undefined,
        digests: undefined,
        way: undefined,
      },
    ];
    entries.push({
      name: texts[t] as string,
      version: texts[t + 1] as string,
      contents,
      stamp: numbers[n] as number,
      seen: rest?.[1],
    });
  }
  return { header, entries };
}

function encode<Note>(header: Header<Note>, entries: readonly Entry[]): Buffer {
  const numbers = new Float64Array(NUMBERS * entries.length);
  const texts: string[] = [];
  for (let at = 0; at < entries.length; at++) {
    const { name, version, contents, stamp, seen } = entries[at] as Entry;
    const first = contents[0];
    numbers[NUMBERS * at] = stamp;
    if (first && contents.length === 1 && !first.files && !seen) {
      numbers[NUMBERS * at + 1] = first.bytes;
      numbers[NUMBERS * at + 2] = first.written;
      texts.push(name, version, first.path, first.digest, '');
      continue;
    }
    const stored = contents.map(({ path, digest, bytes, written, files }) => [
      path,
      digest,
      bytes,
      written,
      files && [...files],
    ]);
    texts.push(name, version, '', '', JSON.stringify([stored, seen ?? []]));
  }
  const head = Buffer.from(JSON.stringify(header));
  const file = Buffer.concat([
    Buffer.alloc(PREFIX_BYTES),
    head,
    new Uint8Array(numbers.buffer),
    Buffer.from(texts.join('\0')),
  ]);
  file.writeUInt32LE(head.length, 4);
  file.writeUInt32LE(crc32(file.subarray(4)), 0);
  return file;
}

/** `disk` has noted all that the contents were found by. */
export function entryOf(name: string, version: string, contents: readonly Content[], disk: Disk): Entry {
  if (!contents.every(({ path }) => disk.hasSeen(path))) disk.distrust();
  const all = disk.takeObservations();
  const own = contents[0]?.files ? undefined : all.find(([path]) => path === contents[0]?.path);
  const seen = all.filter((observation) => observation !== own);
  return { name, version, contents: [...contents], stamp: own?.[1] ?? 0, seen: seen.length > 0 ? seen : undefined };
}

export class Snapshot<Note> {
  /** As the last build left them, whether or not they still hold. */
  readonly entries: readonly Entry[];
  /** Absent unless all that was seen for the whole looks the same. */
  readonly note: Note | undefined;
  readonly #file: string;
  readonly #version: string;
  readonly #disk: Disk;
  readonly #header: Header<Note> | undefined;
  #next = 0;
  #positions: Map<string, number> | undefined;
  #replacement: (() => Buffer) | undefined;

  constructor(root: string, name: string, version: Digest) {
    this.#file = `${root}/${VERDICTS}/${name}`;
    this.#version = `${release.build} ${version}`;
    this.#disk = new Disk(root);
    const stored = attempt(() => decode<Note>(fs.readFileSync(this.#file), this.#version));
    this.#header = stored?.header;
    this.entries = stored?.entries ?? [];
    this.note = stored?.header.seen.every((seen) => this.#disk.confirm(seen)) ? stored.header.note : undefined;
  }

  /** What was seen for the whole. */
  get seen(): Observation[] {
    return this.#header?.seen ?? [];
  }

  #positionOf(name: string): number | undefined {
    // A job whose input is being made again is asked for later, and the one after it first.
    if (this.entries[this.#next + 1]?.name === name) return this.#next + 1;
    this.#positions ??= new Map(this.entries.map((entry, at) => [entry.name, at]));
    return this.#positions.get(name);
  }

  /** The entry of that name, if it was made from `version` and all that was seen for it looks the same. */
  recall(name: string, version: string): Entry | undefined {
    // They are mostly asked for in their own order.
    const at = this.entries[this.#next]?.name === name ? this.#next : this.#positionOf(name);
    if (at === undefined) return undefined;
    const entry = this.entries[at];
    this.#next = at + 1;
    if (entry?.version !== version) return undefined;
    if (entry.stamp !== 0 && !this.#disk.hasStamp(entry.contents[0]?.path ?? '', entry.stamp)) return undefined;
    return !entry.seen || entry.seen.every((seen) => this.#disk.confirm(seen)) ? entry : undefined;
  }

  /** Says what `save` is to write. */
  replace(entries: readonly Entry[], seen: Observation[], note: Note): void {
    const header = { version: this.#version, size: entries.length, seen, note };
    const isSame =
      !this.#disk.hasRefreshed &&
      JSON.stringify(header) === JSON.stringify(this.#header) &&
      entries.every((entry, at) => entry === this.entries[at]);
    this.#replacement = isSame ? undefined : () => encode(header, entries);
  }

  save(): void {
    if (!this.#replacement) return;
    fs.mkdirSync(dirname(this.#file), { recursive: true });
    // A file that is cut short fails its checksum, so it needs no draft.
    fs.writeFileSync(this.#file, this.#replacement());
  }
}

/** The snapshots of one walk. */
export class Snapshots {
  readonly #root: string;
  readonly #opened: Pick<Snapshot<unknown>, 'save'>[] = [];

  constructor(root: string) {
    this.#root = root;
  }

  /** The entries of another `version` are passed over. */
  open<Note>(name: string, version: Digest): Snapshot<Note> {
    const snapshot = new Snapshot<Note>(this.#root, name, version);
    this.#opened.push(snapshot);
    return snapshot;
  }

  /** Only a build may, since a job's entry also says that it was checked and published. */
  save(): void {
    for (const snapshot of this.#opened) snapshot.save();
  }
}
