// Joins what `processors` says of a processor with what the processor says of itself, and checks both.

import * as z from 'zod/mini';
import { PipeError } from '../base/errors.ts';
import { canonicalJson, digestOf } from '../base/hash.ts';
import { PROCESSORS } from '../base/layout.ts';
import type { Options } from '../base/modules.ts';
import { nearest } from '../base/suggest.ts';
import { processors as builtins } from '../library/processors/catalog.ts';
import type { ProcessorSpec } from '../run/job.ts';
import type { Module, ProcessorModule, Step } from './pipeline.ts';
import { doubtNumbers, type Reader } from './reader.ts';
import { validate } from './validate.ts';

const MOST = { batch: 100_000, concurrency: 10_000 };

interface Entry {
  with?: Options | undefined;
  secrets?: readonly string[] | undefined;
}

type Variants = Readonly<Record<string, string>>;

function optionFacts(key: string, options: Options): Record<string, string> {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [`option ${name} of processor ${key}`, canonicalJson(value)]));
}

/** A built-in with one step's defaults for the options that the pipeline file leaves unset. */
export function withDefaults(key: string, processor: ProcessorModule, defaults: Options | undefined): ProcessorModule {
  if (!defaults || processor.ref.kind !== 'builtin') return processor;
  const options = { ...defaults, ...processor.spec.options };
  const facts = { ...processor.facts, ...optionFacts(key, options) };
  return { ...processor, facts, spec: { ...processor.spec, options } };
}

export class Processors {
  /** Those of every entry, and of every built-in that is wired in. */
  readonly secrets: string[] = [];
  readonly #reader: Reader;
  readonly #entries = new Map<string, Entry & { variants: Variants }>();
  readonly #found = new Map<string, Promise<ProcessorModule | undefined>>();

  constructor(reader: Reader) {
    this.#reader = reader;
  }

  /** Takes one entry under `processors`. `variants` are those that its options read. */
  configure(key: string, entry: Entry, variants: Variants): void {
    const keys = this.#reader.modules.processorKeys();
    if (!keys.includes(key)) {
      const near = nearest(key, keys);
      const fix = near ? `did you mean "${near}"?` : `add ${PROCESSORS}/${key}.ts, or remove this entry`;
      this.#reader.document.report(['processors', key], `there is no processor "${key}"`, fix, 'key');
    }
    this.#entries.set(key, { ...entry, variants });
    this.secrets.push(...(entry.secrets ?? []));
  }

  /** The variants that a step reads by way of its processors' options. */
  variantsOf({ reading }: Step): Variants {
    return Object.assign({}, ...[...(reading?.processors.keys() ?? [])].map((key) => this.#entries.get(key)?.variants));
  }

  /** The processor that adds a key, if there is one. Rejects as `Modules.find` does. */
  find(key: string): Promise<ProcessorModule | undefined> {
    const found = this.#found.get(key) ?? this.#read(key);
    this.#found.set(key, found);
    return found;
  }

  async #read(key: string): Promise<ProcessorModule | undefined> {
    const { document, modules } = this.#reader;
    const module = await modules.processor(key);
    if (!module) return undefined;
    const { with: given = {}, secrets = [] } = this.#entries.get(key) ?? {};
    const at = ['processors', key, 'with'];
    const builtin = module.ref.kind === 'builtin' ? builtins[key] : undefined;
    const schema = builtin && (builtin.options ?? (this.#entries.has(key) ? z.strictObject({}) : undefined));
    const options = schema ? (validate<Options>(document, schema, given, at).value ?? {}) : given;
    if (!builtin) doubtNumbers(document, at, given);
    this.secrets.push(...(builtin?.secrets ?? []));

    const facts = { ...module.facts, ...optionFacts(key, options) };
    const { isMemoised, ...limits } = this.#traitsOf(module);
    const spec: ProcessorSpec = {
      module: module.ref,
      options,
      secrets: [...secrets, ...(builtin?.secrets ?? [])],
      uses: [...(module.requires ?? []), ...(module.optional ?? [])],
      memo: isMemoised ? digestOf(canonicalJson(facts)) : undefined,
      ...limits,
    };
    return { ...module, facts, spec };
  }

  #traitsOf(module: Module): { isMemoised: boolean } & Pick<ProcessorSpec, 'batch' | 'concurrency'> {
    const { ref, functions, memo } = module;
    const name = 'file' in ref ? ref.file : ref.name;
    const runBatch = name.endsWith('.py') ? 'run_batch' : 'runBatch';
    const slip = (mistake: string, fix: string): void => {
      // One that has `run` works without any of these, and may mean something of its own by them.
      if (!functions.includes('run')) throw new PipeError(`${name}: ${mistake}`, fix);
      this.#reader.document.doubts.add(`${name}: ${mistake}, and is ignored; ${fix}`);
    };
    const amountOf = (trait: keyof typeof MOST): number | undefined => {
      const value = module[trait];
      if (value === undefined) return undefined;
      if (typeof value === 'number' && Number.isInteger(value) && value >= 1 && value <= MOST[trait]) return value;
      slip(`\`${trait}\` cannot be ${JSON.stringify(value)}`, `give a whole number from 1 to ${MOST[trait]}`);
      return undefined;
    };
    if (memo !== undefined && typeof memo !== 'boolean') {
      slip(`\`memo\` cannot be ${JSON.stringify(memo)}`, 'give true or false');
    }
    const batch = amountOf('batch');
    const takesBatches = functions.includes('runBatch');
    if (batch !== undefined && !takesBatches)
      slip(`\`batch\` needs ${runBatch}()`, `write ${runBatch}(pages) in place of run(page)`);
    if (batch === undefined && !functions.includes('run')) {
      slip(`${runBatch}() needs \`batch\``, 'set it to the most pages that one call may be given, such as 64');
    }
    return { isMemoised: memo === true, batch: takesBatches ? batch : undefined, concurrency: amountOf('concurrency') };
  }
}
