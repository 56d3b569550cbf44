// The local models that are loaded, each in one process that all jobs or queries share.
// On a thread, each job would load its own copy, and ending the thread in the middle of native code would crash pipe.

import { canonicalJson } from '../../base/hash.ts';
import type { LocalModel } from '../../library/builtin.ts';
import { Child } from './child.ts';

export class ModelProcess {
  readonly #model: LocalModel;
  readonly #child: Child;

  /** `root` is where the folder's path starts, and where the packages may be installed. */
  constructor(root: string, model: LocalModel) {
    this.#model = model;
    // The runtime reads the process's own environment, which a thread cannot change.
    const env = { ...process.env, ORT_DISABLE_TELEMETRY: '1' };
    this.#child = new Child({ name: `the process of the model in ${model.folder}`, cwd: root, env });
  }

  embed(text: string): Promise<number[]> {
    return this.#child.call({ kind: 'embed', model: this.#model, text });
  }

  close(): Promise<void> {
    return this.#child.close();
  }
}

/** The models of one build. */
export class Models {
  readonly #root: string;
  readonly #loaded = new Map<string, ModelProcess>();

  constructor(root: string) {
    this.#root = root;
  }

  async embed(model: LocalModel, texts: readonly string[], signal: AbortSignal): Promise<number[][]> {
    const name = canonicalJson(model);
    const loaded = this.#loaded.get(name) ?? new ModelProcess(this.#root, model);
    this.#loaded.set(name, loaded);
    const vectors: number[][] = [];
    for (const text of texts) {
      signal.throwIfAborted();
      vectors.push(await loaded.embed(text));
    }
    return vectors;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#loaded.values()].map((loaded) => loaded.close()));
  }
}
