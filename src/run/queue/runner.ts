// The runner that hands jobs to workers on other machines.

import fs from 'node:fs';
import { PipeError } from '../../base/errors.ts';
import { MAY_BE_MISSING } from '../../base/files.ts';
import { Slots } from '../../base/slots.ts';
import { engineEntryOf } from '../../search/registry.ts';
import { moveInto } from '../../store/drafts.ts';
import type { JobHooks, JobResult, JobSpec, Program, Runner } from '../job.ts';
import { Dispatcher, type DispatchSetting } from './dispatcher.ts';
import { draftOfAttempt } from './protocol.ts';
import { checkAddress, Link, type QueueAddress } from './redis.ts';

interface QueueSetting extends QueueAddress, DispatchSetting {
  /** Runs what cannot or need not travel, `localJobs` at a time. */
  local: Runner;
  localJobs: number;
}

/** Checks and alerts have no facts to agree on, and an embedded index is a file that one machine should write. */
function staysHere({ facts, action }: Program): boolean {
  return !facts || action.kind === 'check' || (action.kind === 'index' && !engineEntryOf(action.site.spec).isRemote);
}

export class QueueRunner implements Runner {
  readonly isRemote = true;
  readonly #setting: QueueSetting;
  readonly #localSlots: Slots;
  #dispatcher: Promise<Dispatcher> | undefined;

  constructor(setting: QueueSetting) {
    checkAddress(setting);
    this.#setting = setting;
    this.#localSlots = new Slots(setting.localJobs);
  }

  async run(program: Program, job: JobSpec, hooks: JobHooks): Promise<JobResult> {
    const setting = this.#setting;
    if (staysHere(program)) {
      const free = await this.#localSlots.take();
      return setting.local.run(program, job, hooks).finally(free);
    }
    this.#dispatcher ??= Link.open(setting, setting.warn).then((link) => new Dispatcher(setting, link));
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
    await this.#setting.local.close();
  }
}
