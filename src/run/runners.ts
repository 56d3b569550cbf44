// Which runner a build gets. The engine sees only the `Runner` interface.

import { availableParallelism } from 'node:os';
import type { BuildOptions } from '../base/api.ts';
import { UsageError } from '../base/errors.ts';
import { ENGINE_SECRETS } from '../search/registry.ts';
import type { Runner } from './job.ts';
import { LocalRunner } from './local/runner.ts';
import type { Threads } from './local/threads.ts';
import type { QueueAddress } from './queue/redis.ts';
import { redactorFor } from './secrets.ts';

/** How many jobs a build keeps in the queue or on workers, unless `-j` says. */
const QUEUED_JOBS = 512;

interface Surroundings {
  root: string;
  sample: number | undefined;
  secrets: Readonly<Record<string, string>>;
  threads: Threads;
  /** What every job on this machine inherits. */
  env: NodeJS.ProcessEnv;
  warn(message: string): void;
}

export function queueAddressOf({ queue = '', queueTimeout = 20_000 }: BuildOptions): QueueAddress {
  return { url: queue, patienceMs: queueTimeout };
}

/** What `--set` said, less anything secret, so that workers load the same variant. */
function shareable(set: BuildOptions['set'] = {}, secrets: Surroundings['secrets']): Record<string, string> {
  const redactor = redactorFor(secrets);
  const isHarmless = ([name, value]: [string, string]): boolean =>
    !ENGINE_SECRETS.includes(name) && redactor.redact(value) === value;
  return Object.fromEntries(Object.entries(set).filter(isHarmless));
}

/** The runner, and how many jobs to hand it at once. */
export async function runnerFor(
  options: BuildOptions,
  around: Surroundings,
): Promise<{ runner: Runner; jobs: number }> {
  const { root, sample, secrets, threads, env, warn } = around;
  const cores = availableParallelism();
  const { jobs = options.queue === undefined ? cores : QUEUED_JOBS } = options;
  if (!(jobs >= 1)) throw new UsageError(`jobs cannot be ${jobs}`, 'give 1 or more');
  if (options.queue === undefined) return { runner: new LocalRunner({ threads, env, jobs }), jobs };

  const { QueueRunner } = await import('./queue/runner.ts');
  const localJobs = Math.min(jobs, cores);
  const local = new LocalRunner({ threads, env, jobs: localJobs });
  const set = shareable(options.set, secrets);
  return { runner: new QueueRunner({ ...queueAddressOf(options), root, set, sample, local, localJobs, warn }), jobs };
}
