// Which part of the pipeline a call asks for.

import { UsageError } from '../base/errors.ts';
import { orderFrom } from '../base/order.ts';
import { suggest } from '../base/suggest.ts';
import { type Node, type Pipeline, readsOf, rootsOf, type Step, stepsOf } from '../config/pipeline.ts';
import { publishPattern } from '../config/publishing.ts';
import { chunkId, sourceOf, WHOLE } from '../store/names.ts';
import { withoutShare } from './chunk.ts';

export function stepNamed(pipeline: Pipeline, name: string): Step {
  const node = pipeline.nodes.get(name);
  if (node?.kind === 'step') return node;
  const names = stepsOf(pipeline).map((step) => step.name);
  const publisher = stepsOf(pipeline).find(({ publish }) => publish && publishPattern(publish).test(name));
  if (publisher) {
    throw new UsageError(
      `targets are steps, and ${name} is a file`,
      `name the step that publishes it: ${publisher.name}`,
    );
  }
  if (/^\w+=/.test(name)) throw new UsageError(`there is no step "${name}"`, `to set a variable, write --set ${name}`);
  throw new UsageError(node ? `"${name}" is a source, not a step` : `there is no step "${name}"`, suggest(name, names));
}

export class Selection {
  /** The targets and all they need, each after what it reads. */
  readonly nodes: readonly Node[];
  readonly #named: readonly string[];
  /** Sources, and ids of single chunks. Empty selects all. */
  readonly #only: ReadonlySet<string>;

  constructor(pipeline: Pipeline, targets: readonly string[], only: readonly string[]) {
    const { nodes } = pipeline;
    this.#named = targets.map((name) => stepNamed(pipeline, name).name);
    const starts = targets.length > 0 ? targets : stepsOf(pipeline).map(({ name }) => name);
    const { order } = orderFrom(starts, (name) => readsOf(nodes.get(name) as Node));
    this.nodes = [...nodes.values()].filter(({ name }) => order.includes(name));

    const roots = new Set([...nodes.keys()].flatMap((name) => rootsOf(nodes, name)));
    const ids = only.map((text) => {
      const [source = '', ...rest] = text.split(':');
      if (!roots.has(source)) {
        throw new UsageError(`--only ${text}: there is no source "${source}"`, suggest(source, roots));
      }
      return rest.length > 0 ? chunkId(source, rest.join(':')) : source;
    });
    this.#only = new Set(ids);
  }

  get hasNamedTargets(): boolean {
    return this.#named.length > 0;
  }

  get isNarrowed(): boolean {
    return this.#only.size > 0;
  }

  /** The single chunks of a source that `--only` names. */
  chunksNamedIn(source: string): string[] {
    return [...this.#only].filter((id) => id.startsWith(`${source}:`));
  }

  touches(source: string): boolean {
    return !this.isNarrowed || this.#only.has(source) || this.chunksNamedIn(source).length > 0;
  }

  includes(id: string): boolean {
    return (
      !this.isNarrowed ||
      id === WHOLE.id ||
      this.#only.has(id) ||
      this.#only.has(withoutShare(id)) ||
      this.#only.has(sourceOf(id))
    );
  }

  /** Whether it was asked for itself, and not only as something that another step needs. */
  isTarget(step: Step): boolean {
    return this.#named.length === 0 ? !step.manual : this.#named.includes(step.name);
  }

  mayRun(step: Step): boolean {
    return !step.manual || this.isTarget(step);
  }

  isReadByOthers(step: Step): boolean {
    return this.nodes.some(
      (node) => readsOf(node).includes(step.name) && (node.kind === 'source' || this.mayRun(node)),
    );
  }
}
