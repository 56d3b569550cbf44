// What a runner is made from, besides the options of the call.

import type { Threads } from './local/threads.ts';

export interface Surroundings {
  root: string;
  sample: number | undefined;
  secrets: Readonly<Record<string, string>>;
  threads: Threads;
  /** What every job on this machine inherits. */
  env: NodeJS.ProcessEnv;
  warn(message: string): void;
}
