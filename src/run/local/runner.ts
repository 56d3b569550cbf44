// The runner for this machine: commands in shells, everything else on threads.

import { availableParallelism } from 'node:os';
import type { MessagePort } from 'node:worker_threads';
import type { JobHooks, JobResult, JobSpec, Program, Runner } from '../job.ts';
import type { Surroundings } from '../surroundings.ts';
import { watchMemory } from './memory.ts';
import { SharedServices } from './services.ts';
import type { Shells } from './shell.ts';

/** A core and its thread, lent to a job that has more pages than it keeps up with. */
interface Loan {
  recall: AbortController;
  returned: Promise<unknown>;
}

export class LocalRunner implements Runner {
  readonly isRemote = false;
  readonly jobs: number;
  readonly #setting: Surroundings;
  #shells: Promise<Shells> | undefined;
  readonly #envs = new WeakMap<Program, NodeJS.ProcessEnv>();
  readonly #loans = new Set<Loan>();
  readonly #services: SharedServices;
  #freeCores: number;

  constructor(setting: Surroundings, jobs = availableParallelism()) {
    this.jobs = jobs;
    this.#setting = setting;
    this.#services = new SharedServices(setting.root);
    this.#freeCores = Math.min(jobs, availableParallelism());
  }

  #envOf(program: Program): NodeJS.ProcessEnv {
    const env = this.#envs.get(program) ?? { ...this.#setting.env, ...program.env };
    this.#envs.set(program, env);
    return env;
  }

  async #onCore<T>(work: Promise<T>): Promise<T> {
    this.#freeCores--;
    try {
      return await work;
    } finally {
      this.#freeCores++;
    }
  }

  #takeIdleCores(released: AbortSignal): number {
    const cores = released.aborted ? 0 : Math.max(0, this.#freeCores);
    this.#freeCores -= cores;
    released.addEventListener('abort', () => (this.#freeCores += cores));
    return cores;
  }

  #lendCore(program: Program, { output }: JobHooks, borrowed: Loan[]): MessagePort | undefined {
    if (this.#freeCores <= 0) return undefined;
    const { port1, port2 } = new MessageChannel();
    const recall = new AbortController();
    const hooks = { env: this.#envOf(program), output, signal: recall.signal, services: this.#services.providers };
    // An assistant that fails closes its port, and the job then does that work itself.
    const returned = this.#onCore(this.#setting.threads.call({ kind: 'assist', program, port: port1 }, hooks))
      .catch(() => {})
      .then(() => this.#loans.delete(loan));
    const loan: Loan = { recall, returned };
    this.#loans.add(loan);
    borrowed.push(loan);
    return port2;
  }

  /** A core may have been lent between two jobs. A further thread would have to load and compile everything anew. */
  #takeCoreBack(): Promise<unknown> | undefined {
    const [loan] = this.#loans;
    if (!loan || this.#freeCores > 0) return undefined;
    this.#loans.delete(loan);
    loan.recall.abort();
    return loan.returned;
  }

  async run(program: Program, job: JobSpec, hooks: JobHooks): Promise<JobResult> {
    const returned = this.#takeCoreBack();
    hooks.started();
    if (program.action.kind === 'shell') {
      this.#shells ??= import('./shell.ts').then(({ Shells }) => new Shells(this.#setting.env));
      return this.#onCore((await this.#shells).run(program, job, hooks));
    }
    if (returned) await returned;
    const borrowed: Loan[] = [];
    const findAssistant = (): MessagePort | undefined => this.#lendCore(program, hooks, borrowed);
    const call = { kind: 'perform', program, job } as const;
    const unwatch = watchMemory(undefined, hooks.memory);
    try {
      return await this.#onCore(
        this.#setting.threads.call(call, {
          ...hooks,
          env: job.variables ? { ...this.#envOf(program), ...job.variables } : this.#envOf(program),
          findAssistant,
          services: { ...this.#services.providers, cores: async (_, { released }) => this.#takeIdleCores(released) },
        }),
      );
    } finally {
      unwatch();
      for (const { recall } of borrowed) recall.abort();
    }
  }

  async close(): Promise<void> {
    (await this.#shells)?.close();
    await this.#services.close();
  }
}
