// How many requests a service has been sent today, by all of a project's jobs and builds.
//
// Each request is an empty file, numbered and made exclusively, so that jobs need no lock and a kill loses no count.

import fs from 'node:fs';
import { codeOf } from '../../../base/errors.ts';
import { digestOf } from '../../../base/hash.ts';
import { QUOTAS } from '../../../base/layout.ts';

export class Quota {
  readonly #folder: string;
  readonly #limit: number;
  readonly #days: Intl.DateTimeFormat;

  /** A day ends at midnight in `timeZone`. */
  constructor(root: string, service: { url: string; limit: number; timeZone: string }) {
    this.#folder = `${root}/${QUOTAS}/${digestOf(service.url.replace(/\?.*/, ''))}`;
    this.#limit = service.limit;
    this.#days = new Intl.DateTimeFormat('en-US', { timeZone: service.timeZone, dateStyle: 'short' });
  }

  /** Counts one more request, if there is room for it. */
  take(): boolean {
    const today = this.#days.format().replace(/\D+/g, '-');
    const folder = `${this.#folder}/${today}`;
    if (fs.mkdirSync(folder, { recursive: true }) !== undefined) {
      for (const day of fs.readdirSync(this.#folder))
        if (day !== today) fs.rmSync(`${this.#folder}/${day}`, { recursive: true, force: true });
    }
    for (let number = fs.readdirSync(folder).length; number < this.#limit; number++) {
      try {
        fs.writeFileSync(`${folder}/${number}`, '', { flag: 'wx' });
        return true;
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
      }
    }
    return false;
  }
}
