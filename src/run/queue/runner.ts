// The runner that hands jobs to workers on other machines.

import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import type { BuildOptions } from '../../base/api.ts';
import { PipeError } from '../../base/errors.ts';
import { MAY_BE_MISSING } from '../../base/files.ts';
import { Slots } from '../../base/slots.ts';
import { moveInto } from '../../host/drafts.ts';
import { ENGINE_SECRETS, engineEntryOf } from '../../search/registry.ts';
import type { JobHooks, JobResult, JobSpec, Program, Runner } from '../job.ts';
import { LocalRunner } from '../local/runner.ts';
import { redactorFor } from '../secrets.ts';
import type { Surroundings } from '../surroundings.ts';
import { Dispatcher, type DispatchSetting } from './dispatcher.ts';
import { draftOfAttempt } from './protocol.ts';
import { queueAddressOf } from './redis.ts';

/** How many jobs a build keeps in the queue or on workers, unless `-j` says. */
const QUEUED_JOBS = 512;

/** What `--set` said, less anything secret, so that workers load the same variant. */
function shareable(set: BuildOptions['set'] = {}, secrets: Surroundings['secrets']): Record<string, string> {
  const redactor = redactorFor(secrets);
  const isHarmless = ([name, value]: [string, string]): boolean =>
    !ENGINE_SECRETS.includes(name) && redactor.redact(value) === value;
  return Object.fromEntries(Object.entries(set).filter(isHarmless));
}

/** Checks and alerts have no facts to agree on, and an embedded index is a file that one machine should write. */
function staysHere({ facts, action }: Program): boolean {
  return !facts || action.kind === 'check' || (action.kind === 'index' && !engineEntryOf(action.site.spec).isRemote);
}

export class QueueRunner implements Runner {
  readonly isRemote = true;
  readonly jobs: number;
  readonly #setting: DispatchSetting;
  /** Runs what cannot or need not travel. */
  readonly #local: Runner;
  readonly #localSlots: Slots;
  #dispatcher: Promise<Dispatcher> | undefined;

  constructor(options: BuildOptions, around: Surroundings) {
    const { root, sample, secrets, warn } = around;
    this.jobs = options.jobs ?? QUEUED_JOBS;
    this.#setting = { ...queueAddressOf(options), root, sample, warn, set: shareable(options.set, secrets) };
    this.#local = new LocalRunner(around, Math.min(this.jobs, availableParallelism()));
    this.#localSlots = new Slots(this.#local.jobs);
  }

  async run(program: Program, job: JobSpec, hooks: JobHooks): Promise<JobResult> {
    const setting = this.#setting;
    if (staysHere(program)) {
      const free = await this.#localSlots.take();
      return this.#local.run(program, job, hooks).finally(free);
    }
    this.#dispatcher ??= Dispatcher.open(setting);
    const answer = await (await this.#dispatcher).send(program, job, hooks);
    if ('failure' in answer) throw new PipeError(answer.failure, answer.fix);
    // BullMQ takes an answer only from the worker that holds the job, so these drafts are the finished ones.
    for (const { output } of [job, ...job.parts]) {
      const written = `${setting.root}/${draftOfAttempt(output, answer.attempt)}`;
      if (fs.lstatSync(written, MAY_BE_MISSING)) moveInto(written, `${setting.root}/${output}`);
    }
    return answer.result;
  }

  async close(): Promise<void> {
    (await this.#dispatcher?.catch(() => undefined))?.close();
    await this.#local.close();
  }
}
