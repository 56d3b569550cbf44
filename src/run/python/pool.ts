// The Python processes of one build. They belong to the main thread, so any job on any thread finds a model loaded.

import { canonicalJson } from '../../base/hash.ts';
import type { PythonRef } from '../job.ts';
import type { Asker } from '../local/requests.ts';
import type { Services } from '../thread/messages.ts';
import { PythonProcess } from './process.ts';

interface Member {
  process: PythonProcess;
  /** The code and the environment that it was started with. */
  kind: string;
  /** The thread that called it last. */
  thread: number;
}

export class PythonPool {
  readonly #root: string;
  readonly #modules = new Map<string, PythonRef>();
  readonly #envs = new WeakMap<NodeJS.ProcessEnv, number>();
  readonly #envTexts: string[] = [];
  readonly #members = new Set<Member>();
  #isClosed = false;

  constructor(root: string) {
    this.#root = root;
  }

  /** Steps share a process only if they have the same variables and secrets. */
  #numberOf(env: NodeJS.ProcessEnv): number {
    if (!this.#envs.has(env)) {
      const text = canonicalJson(env);
      if (!this.#envTexts.includes(text)) this.#envTexts.push(text);
      this.#envs.set(env, this.#envTexts.indexOf(text));
    }
    return this.#envs.get(env) as number;
  }

  /** A process takes several calls at once only for an `async def`, and only from one job, whose log it writes to. */
  #processFor(ref: PythonRef, thread: number, env: NodeJS.ProcessEnv): PythonProcess {
    const kind = `${ref.id} ${this.#numberOf(env)}`;
    const usable = [...this.#members].filter((member) => member.kind === kind && member.process.isUsable);
    const member =
      usable.find((one) => one.thread === thread && (ref.isAsync || one.process.isIdle)) ??
      usable.find((one) => one.process.isIdle);
    if (member) {
      member.thread = thread;
      return member.process;
    }
    const started = { process: new PythonProcess(ref, this.#root, env), kind, thread };
    this.#members.add(started);
    void started.process.ended.then(() => this.#members.delete(started));
    return started.process;
  }

  async call({ id, module, thread, call }: Services['python']['ask'], asker: Asker): Promise<string | undefined> {
    if (module) this.#modules.set(id, module);
    const ref = this.#modules.get(id);
    if (!ref || asker.released.aborted) return undefined;
    const python = this.#processFor(ref, thread, asker.env);
    // Nothing else can stop a call whose job has ended.
    const abandon = (): void => python.kill();
    asker.released.addEventListener('abort', abandon);
    python.output = asker.output;
    try {
      return await python.call(call);
    } finally {
      asker.released.removeEventListener('abort', abandon);
      if (this.#isClosed && python.isIdle) python.close();
    }
  }

  /** A process that is still busy closes when its call ends. */
  async close(): Promise<void> {
    this.#isClosed = true;
    const idle = [...this.#members].map(({ process }) => process).filter(({ isIdle }) => isIdle);
    for (const python of idle) python.close();
    await Promise.all(idle.map(({ ended }) => ended));
  }
}
