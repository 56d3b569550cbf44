// What a step that works on URL lists needs of its job.

import type { Job } from '../base/modules.ts';
import type { NamedFile } from '../formats/text/read-bytes.ts';

export interface ListFile extends NamedFile {
  /** Whether it comes straight from a source. The URLs in any other list were found. */
  isOwn: boolean;
  /** Under `split`: the part of the list that is this job's. */
  share?: { index: number; of: number } | undefined;
}

export interface WebJob extends Pick<Job, 'options' | 'signal'> {
  root: string;
  /** The values of the step's `secrets`, by name; `undefined` for one that is not set. */
  secrets: Readonly<Record<string, string | undefined>>;
  /** With `readsLists`: the files of the job's chunk, or without `each` of all its `needs`. */
  lists: readonly ListFile[];
  /** With `readsLists`: the hosts in the user's own lists, here or at the head of the chain that leads here. */
  namedHosts: readonly string[];
  /** Logs `detail` if there is one, and counts it for the terminal: `tally('URL', 'not found', url)` gives "3 URLs not found". */
  tally(noun: string, what: string, detail: string | undefined): void;
}
