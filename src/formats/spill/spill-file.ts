// Texts that are written once and read back later: in memory up to a few megabytes, and on disk beyond.

import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, PipeError } from '../../base/errors.ts';

const MEMORY_BYTES = 4 << 20;
/** Each text follows its length in bytes. */
const LENGTH_BYTES = 4;
/** One read of this size fetches most texts whole, and often their neighbours. */
const JUMP_BYTES = 4 << 10;
/** Reads double up to this size while they go straight on. */
const WINDOW_BYTES = 128 << 10;

export class SpillFile {
  readonly #scratchFolder: () => string;
  #file: { path: string; descriptor: number } | undefined;
  #bytesOnDisk = 0;
  /** What follows the bytes on disk. No text lies partly in each. */
  #tail = Buffer.allocUnsafe(MEMORY_BYTES);
  #bytesInTail = 0;
  /** The bytes last read from disk, and where they lie. */
  #window = Buffer.allocUnsafe(WINDOW_BYTES);
  #windowStart = 0;
  #windowEnd = 0;

  /** `scratchFolder` is called only if memory does not suffice. */
  constructor(scratchFolder: () => string) {
    this.#scratchFolder = scratchFolder;
  }

  /** Returns the place from which to `read` it. */
  append(text: string): number {
    const place = this.#begin(Buffer.byteLength(text));
    this.#bytesInTail += this.#tail.write(text, this.#bytesInTail);
    return place;
  }

  /** The parts are read back as one. */
  appendBytes(...parts: Buffer[]): number {
    const place = this.#begin(parts.reduce((length, part) => length + part.length, 0));
    for (const part of parts) {
      this.#tail.set(part, this.#bytesInTail);
      this.#bytesInTail += part.length;
    }
    return place;
  }

  read(place: number): string {
    return this.readBytes(place).toString();
  }

  /** A view that is good until the next call. */
  readBytes(place: number): Buffer {
    return this.#bytes(place + LENGTH_BYTES, this.#bytes(place, LENGTH_BYTES).readUInt32LE());
  }

  /** Every record, in the order of writing. Each is good until the next is asked for. */
  *records(): Generator<Buffer, undefined> {
    for (let place = 0; place < this.#bytesOnDisk + this.#bytesInTail; ) {
      const record = this.readBytes(place);
      place += LENGTH_BYTES + record.length;
      yield record;
    }
  }

  *texts(): Generator<string, undefined> {
    for (const record of this.records()) yield record.toString();
  }

  close(): void {
    if (!this.#file) return;
    closeSync(this.#file.descriptor);
    rmSync(this.#file.path, { force: true });
    this.#file = undefined;
  }

  #flush(): void {
    const path = this.#file?.path ?? join(this.#scratchFolder(), `${randomUUID()}.spill`);
    try {
      this.#file ??= { path, descriptor: openSync(path, 'wx+') };
      writeFileSync(this.#file.descriptor, this.#tail.subarray(0, this.#bytesInTail));
    } catch (error) {
      throw new PipeError(`${path}: ${messageOf(error)}`, 'make room on that disk for a copy of the data being joined');
    }
    this.#bytesOnDisk += this.#bytesInTail;
    this.#bytesInTail = 0;
  }

  /** Makes room for a record, writes its length, and gives its place. */
  #begin(length: number): number {
    const needed = LENGTH_BYTES + length;
    if (this.#bytesInTail + needed > this.#tail.length) this.#flush();
    if (needed > this.#tail.length) this.#tail = Buffer.allocUnsafe(needed);
    const place = this.#bytesOnDisk + this.#bytesInTail;
    this.#bytesInTail = this.#tail.writeUInt32LE(length, this.#bytesInTail);
    return place;
  }

  /** A view that is good until the next call. */
  #bytes(start: number, length: number): Buffer {
    const inTail = start - this.#bytesOnDisk;
    if (inTail >= 0) return this.#tail.subarray(inTail, inTail + length);
    if (start < this.#windowStart || start + length > this.#windowEnd) {
      if (!this.#file) throw new Error('the spill file is closed');
      if (length > this.#window.length) this.#window = Buffer.allocUnsafe(length);
      const goesOn = start >= this.#windowStart && start <= this.#windowEnd;
      const ahead = goesOn ? Math.min(2 * (this.#windowEnd - this.#windowStart), WINDOW_BYTES) : 0;
      const read = readSync(this.#file.descriptor, this.#window, 0, Math.max(length, ahead, JUMP_BYTES), start);
      if (read < length) throw new PipeError(`${this.#file.path}: it was cut short while in use`, 'build again');
      this.#windowStart = start;
      this.#windowEnd = start + read;
    }
    return this.#window.subarray(start - this.#windowStart, start - this.#windowStart + length);
  }
}
