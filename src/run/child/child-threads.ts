// A project's threads in a process of their own, for a caller whose working folder must stay where it is.

import { Threads } from '../local/threads.ts';
import type { Call, Calls } from '../thread/messages.ts';
import { Child } from './child.ts';

/** Of a call's hooks, only `env` applies. What a module prints is dropped, and `close` ends the calls. */
export class ChildThreads extends Threads {
  readonly #child: Child;

  constructor(root: string) {
    super(root);
    this.#child = new Child({ name: "the process of the project's modules", cwd: root, env: process.env });
  }

  override call<Asked extends Call>(
    call: Asked,
    { env }: { env: NodeJS.ProcessEnv },
  ): Promise<Calls[Asked['kind']]['answer']> {
    return this.#child.call({ kind: 'thread', call, env });
  }

  override close(): Promise<void> {
    return this.#child.close();
  }
}
