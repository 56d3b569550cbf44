// What `pipe` remembers between builds, as named tables. All of it can be lost: see docs/checkpoints.md.

import fs from 'node:fs';
import { dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { MAY_BE_MISSING } from '../base/files.ts';
import { LEDGER } from '../base/layout.ts';

const CHECK_LENGTH = 8;

function checkOf(payload: string | Buffer): string {
  return crc32(payload).toString(16).padStart(CHECK_LENGTH, '0');
}

function versionOf(file: string): string {
  const stats = fs.statSync(file, MAY_BE_MISSING);
  return stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : '';
}

/** A map kept in a file. Each line is a checksum and a JSON array of alternating keys and values; `null` deletes. */
export class Table<Value> {
  readonly #file: string;
  readonly #entries = new Map<string, Value>();
  #unsaved: (string | Value | null)[] = [];
  /** How many entries the file holds, replaced ones too. */
  #stored = 0;
  #version: string;

  constructor(file: string) {
    this.#file = file;
    this.#version = versionOf(file);
    if (this.#version !== '' && !this.#read()) {
      // The lines before a damaged one may say what later lines took back, so none is trusted.
      this.#entries.clear();
      this.#stored = Infinity;
    }
  }

  #read(): boolean {
    try {
      const bytes = fs.readFileSync(this.#file);
      for (let start = 0; start < bytes.length; ) {
        const end = bytes.indexOf(10, start);
        const payload = bytes.subarray(start + CHECK_LENGTH, end);
        if (end < 0 || checkOf(payload) !== bytes.toString('latin1', start, start + CHECK_LENGTH)) return false;
        const flat: unknown[] = JSON.parse(payload.toString());
        for (let i = 0; i < flat.length; i += 2) {
          if (flat[i + 1] === null) this.#entries.delete(flat[i] as string);
          else this.#entries.set(flat[i] as string, flat[i + 1] as Value);
        }
        this.#stored += flat.length / 2;
        start = end + 1;
      }
      return true;
    } catch {
      return false;
    }
  }

  get entries(): ReadonlyMap<string, Value> {
    return this.#entries;
  }

  get(key: string): Value | undefined {
    return this.#entries.get(key);
  }

  set(key: string, value: Value): void {
    this.#entries.set(key, value);
    this.#unsaved.push(key, value);
  }

  delete(key: string): void {
    if (this.#entries.delete(key)) this.#unsaved.push(key, null);
  }

  get isCurrent(): boolean {
    return this.#version === versionOf(this.#file);
  }

  save(): void {
    if (this.#unsaved.length === 0) return;
    this.#stored += this.#unsaved.length / 2;
    const isRewrite = this.#stored > 1.5 * this.#entries.size + 100 || !this.isCurrent;
    const payload = JSON.stringify(isRewrite ? [...this.#entries].flat() : this.#unsaved);
    const line = `${checkOf(payload)}${payload}\n`;
    fs.mkdirSync(dirname(this.#file), { recursive: true });
    if (isRewrite) {
      fs.writeFileSync(`${this.#file}.part`, line);
      fs.renameSync(`${this.#file}.part`, this.#file);
      this.#stored = this.#entries.size;
    } else {
      fs.appendFileSync(this.#file, line);
    }
    this.#unsaved = [];
    this.#version = versionOf(this.#file);
  }
}

export class Ledger {
  readonly root: string;
  readonly #tables = new Map<string, Table<unknown>>();

  constructor(root: string) {
    this.root = root;
  }

  /** Reads the table on first use. */
  table<Value>(name: string): Table<Value> {
    let table = this.#tables.get(name);
    if (!table) {
      table = new Table(`${this.root}/${LEDGER}/${name}`);
      this.#tables.set(name, table);
    }
    return table as Table<Value>;
  }

  /** Deletes a table at once, without reading it. */
  erase(name: string): void {
    this.#tables.delete(name);
    fs.rmSync(`${this.root}/${LEDGER}/${name}`, { force: true });
  }

  /** Forgets the tables that another process has written since they were read. */
  refresh(): void {
    for (const [name, table] of this.#tables) if (!table.isCurrent) this.#tables.delete(name);
  }

  /** Only the holder of the lock may save. */
  save(): void {
    for (const table of this.#tables.values()) table.save();
  }
}
