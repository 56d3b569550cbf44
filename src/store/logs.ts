// The last output of each job.

import fs from 'node:fs';
import { namesIn } from '../base/files.ts';
import { LOGS } from '../base/layout.ts';
import { type ChunkId, portableName } from './names.ts';

const TAIL_CHARACTERS = 4000;
const TAIL_LINES = 20;

export interface Log {
  write(text: string): void;
  /** The last few lines. */
  tail(): string;
  close(): void;
}

export class Logs {
  readonly #folder: string;
  #names: Set<string> | undefined;

  constructor(root: string, folder: string) {
    this.#folder = `${root}/${LOGS}/${folder}`;
  }

  #nameOf(id: ChunkId): string {
    return `${portableName(id)}.log`;
  }

  #existing(): Set<string> {
    this.#names ??= new Set(namesIn(this.#folder));
    return this.#names;
  }

  /** The file of a job's log, if it printed anything. */
  fileOf(id: ChunkId): string | undefined {
    return this.#existing().has(this.#nameOf(id)) ? `${this.#folder}/${this.#nameOf(id)}` : undefined;
  }

  ids(): ChunkId[] {
    return [...this.#existing()].sort().map((name) => name.split('~', 2).join(':'));
  }

  remove(id: ChunkId): void {
    const names = this.#existing();
    if (names.size > 0 && names.delete(this.#nameOf(id))) {
      fs.rmSync(`${this.#folder}/${this.#nameOf(id)}`, { force: true });
    }
  }

  /** Starts a job's log afresh. Most jobs print nothing, and get no file. */
  open(id: ChunkId): Log {
    this.remove(id);
    let descriptor: number | undefined;
    let tail = '';
    return {
      write: (text) => {
        tail = (tail + text).slice(-TAIL_CHARACTERS);
        try {
          if (descriptor === undefined) {
            fs.mkdirSync(this.#folder, { recursive: true });
            descriptor = fs.openSync(`${this.#folder}/${this.#nameOf(id)}`, 'w');
            this.#existing().add(this.#nameOf(id));
          }
          fs.writeSync(descriptor, text);
        } catch {
          // On a full disk the job's own failure is the one to report, and the tail still shows it.
        }
      },
      tail: () => tail.trimEnd().split('\n').slice(-TAIL_LINES).join('\n'),
      close: () => {
        if (descriptor !== undefined) fs.closeSync(descriptor);
      },
    };
  }
}
