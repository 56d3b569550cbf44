// Holds a build to pipe.lock: only the pinned bytes go downstream, and they are never replaced or deleted unasked.

import { posix } from 'node:path';
import { PipeError } from '../../base/errors.ts';
import { isInside, PIN_FILE } from '../../base/layout.ts';
import type { Node } from '../../config/pipeline.ts';
import type { Checkpoints } from '../../results/checkpoint-folder.ts';
import type { Content } from '../../store/digests.ts';
import type { Ledger } from '../../store/ledger.ts';
import { type ChunkId, parseName } from '../../store/names.ts';
import { sha256At, sha256Of } from '../../store/sha256.ts';
import type { Pass } from '../pass.ts';

export interface Candidate {
  name: string;
  key: string | undefined;
  content: Content;
  sha256: string;
}

export async function candidateOf(ledger: Ledger, content: Content): Promise<Candidate> {
  const name = posix.basename(content.path);
  return { name, key: parseName(name)?.key, content, sha256: await sha256Of(ledger, content) };
}

/** Every checkpoint that a chunk has, whatever its key. */
export async function candidatesOf(ledger: Ledger, checkpoints: Checkpoints, id: ChunkId): Promise<Candidate[]> {
  const candidates: Candidate[] = [];
  for (const stored of checkpoints.olderOf(id)) {
    const content = (await checkpoints.inspect(stored.name))?.content;
    if (content) candidates.push(await candidateOf(ledger, content));
  }
  return candidates;
}

export function mismatch(
  pinned: string,
  found: readonly { path: string; sha256: string }[],
  missing: string,
  fix: string,
): PipeError {
  const there = found.map(({ path, sha256 }) => `but ${path} has ${sha256}`);
  return new PipeError(
    [`${PIN_FILE} pins SHA-256 ${pinned}`, ...(there.length > 0 ? there : [`but ${missing} is missing`])].join('\n'),
    fix,
  );
}

function mentions(node: Node, path: string): boolean {
  const globs = node.kind === 'source' ? [node.path ?? []].flat() : [...node.inputs, ...node.scripts];
  if (globs.some((glob) => glob.covers(path) || isInside(glob.base, path))) return true;
  if (node.kind === 'source') return false;
  const { action } = node;
  return action.kind === 'shell'
    ? action.command.includes(path)
    : action.kind === 'module' && JSON.stringify(action.options).includes(path);
}

/** A build of everything checks every pinned file; one of some targets, those that its steps name. */
export async function checkPinnedFiles(pass: Pass): Promise<void> {
  const { pipeline, selection, ledger } = pass.setting;
  const tree = pass.tree(() => false);
  for (const [path, pinned] of Object.entries(pipeline.pinnedFiles)) {
    if (selection.hasNamedTargets && !selection.nodes.some((node) => mentions(node, path))) continue;
    const sha256 = await sha256At(ledger, tree, path);
    if (sha256 === pinned) continue;
    const found = sha256 ? [{ path, sha256 }] : [];
    pass.fail({}, mismatch(pinned, found, path, `restore it, or pin what is there now: pipe pin ${path}`));
  }
}
