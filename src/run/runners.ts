// Which runner a build gets. The engine sees only the `Runner` interface.

import type { BuildOptions } from '../base/api.ts';
import { UsageError } from '../base/errors.ts';
import type { Runner } from './job.ts';
import { LocalRunner } from './local/runner.ts';
import type { Surroundings } from './surroundings.ts';

type Opener = (options: BuildOptions, around: Surroundings) => Promise<Runner>;

const redis: Opener = async (options, around) => new (await import('./queue/runner.ts')).QueueRunner(options, around);

/** By the scheme of the address that `--queue` takes. */
const QUEUES = new Map(Object.entries({ redis, rediss: redis }));

export async function runnerFor(options: BuildOptions, around: Surroundings): Promise<Runner> {
  const { jobs, queue } = options;
  if (jobs !== undefined && jobs < 1) throw new UsageError(`jobs cannot be ${jobs}`, 'give 1 or more');
  if (queue === undefined) return new LocalRunner(around, jobs);
  const open = QUEUES.get(queue.split('://', 1)[0] ?? '');
  const forms = [...QUEUES.keys()].map((scheme) => `${scheme}://HOST:PORT`);
  if (!open) throw new UsageError('--queue takes the address of a queue', `write ${forms.join(' or ')}`);
  return open(options, around);
}
