// What all the jobs of a step share: the program that a runner is given, and the rule that stands for it in a key.

import { canonicalJson, digestOf } from '../../base/hash.ts';
import { byCodeUnit } from '../../base/lists.ts';
import type { Options } from '../../base/modules.ts';
import {
  type Module,
  type Node,
  type Pipeline,
  rootsOf,
  type Source,
  type Step,
  sourcesOf,
} from '../../config/pipeline.ts';
import { type Ingredient, rule } from '../../graph/recipe.ts';
import type { PathSource } from '../../library/builtin.ts';
import type { Wiring } from '../../pages/wire.ts';
import type { Action, Origin, Program, Reading, Rewriter } from '../../run/job.ts';
import { loadModule } from '../../run/modules/load-module.ts';
import { credentialsIn } from '../../search/server/address.ts';
import { type IndexSpec, isOnServer } from '../../search/spec.ts';
import type { IndexSite } from '../../search/sync-types.ts';
import { CHECKPOINTS } from '../../store/layout.ts';
import type { Pass } from '../pass.ts';
import { matchesOf } from '../sources/list-paths.ts';

const NAMED_FILES = 1000;

export function siteOf({ root }: Pipeline, step: Step, spec: IndexSpec): IndexSite {
  return { spec, root, folder: `${root}/${CHECKPOINTS}/${step.folder}` };
}

function actionOf(pipeline: Pipeline, step: Step): Action {
  const { action } = step;
  if (action.kind === 'module') return { kind: 'module', module: action.module.ref, options: action.options };
  if (action.kind === 'check') return { ...action, schema: action.schema?.ref };
  return action.kind === 'index' ? { kind: 'index', site: siteOf(pipeline, step, action.spec) } : action;
}

/** The built-in that reads a step's checkpoints, if they are more than rows. */
function readerOf({ action }: Step): { module: Module; skipsBadPages: boolean } | undefined {
  if (action.kind !== 'module' || action.module.ref.kind !== 'builtin' || !action.module.functions.includes('pages')) {
    return undefined;
  }
  return { module: action.module, skipsBadPages: action.options.on_error === 'skip' };
}

function originOf(node: Node, sample: number | undefined): Origin {
  const reader = node.kind === 'step' && readerOf(node);
  if (reader) return { kind: 'step', module: reader.module.ref, skipsBadPages: reader.skipsBadPages };
  if (node.kind === 'step') return { kind: 'rows', returns: node.returns ?? [] };
  return { kind: 'source', module: node.module.ref, options: node.options, skipsBadPages: node.skipsBadPages, sample };
}

/** Every source's rewrites apply to links, whether or not this build reads that source. */
async function rewriterOf(pass: Pass, source: Source): Promise<Rewriter> {
  const { name, module, path } = source;
  const hostsOf = module.ref.kind === 'builtin' ? (await loadModule<PathSource>(module.ref)).hosts : undefined;
  const matches = hostsOf && path ? await matchesOf(pass, source, path) : undefined;
  return { source: name, module: module.ref, hosts: hostsOf?.(matches?.map((match) => match.name) ?? []) ?? [] };
}

async function readingOf(pass: Pass, step: Step): Promise<Reading | undefined> {
  if (!step.reading) return undefined;
  const { pipeline } = pass.setting;
  const { from, requires, processors } = step.reading;
  const isRewriting = [...processors.values()].some(({ rewrites }) => rewrites);
  const rewriting = sourcesOf(pipeline).filter(({ module }) => isRewriting && module.functions.includes('rewrite'));
  rewriting.sort((a, b) => byCodeUnit(a.name, b.name));
  return {
    requires,
    origins: Object.fromEntries(
      [...from, ...step.join].map((name) => [name, originOf(pipeline.nodes.get(name) as Node, pipeline.sample)]),
    ),
    processors: Object.fromEntries([...processors].map(([key, { ref }]) => [key, ref])),
    rewriters: await Promise.all(rewriting.map((source) => rewriterOf(pass, source))),
  };
}

/** `files` stands for the step's input files, which a worker must have too. */
export async function programOf(pass: Pass, step: Step, files: Ingredient | undefined): Promise<Program> {
  const { pipeline } = pass.setting;
  // A module source runs inside the jobs that read it, and brings its secrets along.
  const sources = sourcesOf(pipeline).filter(({ name }) => step.reading?.from.includes(name));
  const secrets = [step, ...sources].flatMap((node) => node.secrets);
  const env = [...Object.entries(step.variables), ...secrets.map((name) => [name, pipeline.secrets[name]])];
  // A job sees no variable that another step calls a secret, but a load needs the server's credentials.
  if (step.action.kind === 'index' && isOnServer(step.action.spec)) {
    env.push(...Object.entries(credentialsIn(process.env)));
  }
  const program: Program = {
    step: step.name,
    root: pipeline.root,
    action: actionOf(pipeline, step),
    reading: await readingOf(pass, step),
    ext: step.ext,
    returns: step.returns,
    env: Object.fromEntries(env.filter(([, value]) => value !== undefined)),
    secrets,
    pool: step.pool,
  };
  return { ...program, facts: factsOf(pipeline, step, program, files) };
}

/** Everything in the step's keys that is not the data, whichever processors a chunk turns out to need. */
function factsOf(
  pipeline: Pipeline,
  step: Step,
  program: Program,
  files: Ingredient | undefined,
): Record<string, string> {
  const { from = [], processors = new Map() } = step.reading ?? {};
  const wiring = { before: [...processors.keys()], after: [] };
  const readings = from.map((name) => readingRuleOf(pipeline, step, program, pipeline.nodes.get(name) as Node, wiring));
  const facts: Record<string, string> = Object.assign({}, ...[ruleOf(step), ...readings].map(({ parts }) => parts?.()));
  for (const { label, digest } of readings) facts[label] = digest;
  const fileFacts = Object.entries(files?.parts?.() ?? {});
  if (files) {
    Object.assign(facts, fileFacts.length > NAMED_FILES ? { inputs: files.digest } : Object.fromEntries(fileFacts));
  }
  if (step.action.kind !== 'index') return facts;
  // Each machine may have its own way to the server.
  const { url: _url, cloud_id: _cloud, ca: _ca, ...definition } = step.action.spec;
  return {
    ...facts,
    'the index': digestOf(canonicalJson(definition)),
    'whether the index has a url': String(isOnServer(step.action.spec)),
  };
}

function optionFacts(options: Options, owner: string): Record<string, string> {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [`${owner}option ${name}`, canonicalJson(value)]));
}

/** An index's own definition is not in here: the engine keeps it with the index. */
export function ruleOf(step: Step): Ingredient {
  const { action } = step;
  const facts: Record<string, string> = { ext: step.ext, output: step.output };
  for (const [name, value] of Object.entries(step.variables)) facts[`variable ${name}`] = JSON.stringify(value ?? null);
  if (action.kind === 'shell') Object.assign(facts, { 'the command': action.command, 'the shell': action.shell ?? '' });
  if (action.kind === 'module') {
    Object.assign(facts, action.module.facts, optionFacts(action.options, ''), {
      returns: JSON.stringify(step.returns ?? null),
    });
    // Two modules that import each other have the same files.
    if (action.module.ref.kind === 'project') facts.uses = action.module.ref.file;
  }
  // Commands and the project's modules tell their inputs apart by name, so there the names matter.
  if (action.kind === 'shell' || (action.kind === 'module' && action.module.ref.kind === 'project')) {
    facts['the list of needs and joins'] = JSON.stringify([[...step.needs].sort(), step.join]);
  }
  return rule('the step', facts);
}

/** How one origin's chunks become this step's pages. */
export function readingRuleOf(
  { nodes, sample }: Pipeline,
  step: Step,
  program: Program,
  origin: Node,
  wiring: Wiring,
): Ingredient {
  const facts: Record<string, string> = {};
  if (origin.kind === 'source') {
    Object.assign(facts, origin.module.facts, optionFacts(origin.options, 'source '), {
      on_error: String(origin.skipsBadPages),
    });
    if (sample !== undefined) facts['the sample'] = String(sample);
  } else facts['the keys that it reads'] = JSON.stringify(origin.returns);
  for (const node of [origin, ...step.join.map((name) => nodes.get(name))]) {
    const reader = node?.kind === 'step' && readerOf(node);
    if (reader) Object.assign(facts, reader.module.facts, { on_error: String(reader.skipsBadPages) });
  }
  facts['the keys that it joins'] = JSON.stringify(step.join.map((name) => (nodes.get(name) as Step).returns));
  for (const key of [...wiring.before, ...wiring.after]) {
    const processor = step.reading?.processors.get(key);
    Object.assign(facts, processor?.facts);
    const owners = processor?.rewrites === 'own' ? rootsOf(nodes, origin.name) : undefined;
    for (const { source, hosts } of processor?.rewrites ? (program.reading?.rewriters ?? []) : []) {
      if (owners && !owners.includes(source)) continue;
      Object.assign(facts, (nodes.get(source) as Source).module.facts);
      if (!owners) for (const host of hosts) facts[`the site ${host}, whose links are rewritten,`] = '';
    }
  }
  return rule(`the reading of ${origin.name}`, facts);
}
