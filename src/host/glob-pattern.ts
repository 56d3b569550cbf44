// Reads the text of a glob as its writer meant it: its fixed part, and the patterns for what lies below.

import fs from 'node:fs';
import { homedir } from 'node:os';
import { posix } from 'node:path';
import picomatch from 'picomatch';
import { attempt } from '../base/errors.ts';
import { isInside, within } from '../base/layout.ts';
import { ONE_ITEM, patternsOf } from '../base/wildcards.ts';

export interface GlobParts {
  base: string;
  /** What follows the base, as written. Empty if there is no wildcard. */
  rest: string;
  patterns: string[];
  onlyFolders: boolean;
}

/** One spelling for each path: relative if it lies in the project, with no `./` and no final slash. */
export function tidyPath(root: string, text: string): string {
  const absolute = posix.resolve(root, text);
  if (isInside(absolute, root)) return posix.relative(root, absolute) || '.';
  return posix.normalize(text).replace(/(.)\/$/, '$1');
}

function exists(root: string, path: string): boolean {
  return fs.existsSync(within(root, path));
}

/** Whether it starts with a `!` that is neither part of a real name nor of `!(a|b)`. */
export function isNegation(root: string, text: string): boolean {
  return /^![^(]/.test(text) && !exists(root, text.replace(/\/.*/s, ''));
}

/** Expands `~`, and reads backslashes as Windows does where they follow a folder and escape nothing. */
function withSlashes(root: string, text: string): string {
  const path = /^~([/\\]|$)/.test(text) && !exists(root, '~') ? homedir() + text.slice(1) : text;
  if (!path.includes('\\') || /^\\|\\[ -)+,:-@[\]^`|}~]/.test(path) || exists(root, path)) return path;
  const isSeparator = path.includes('*\\*') || exists(root, `${path.slice(0, path.indexOf('\\'))}/`);
  return isSeparator ? path.replaceAll('\\', '/') : path;
}

/** The longest start of a path that is a real folder, and whose name would not match itself as a pattern. */
function literalFolderOf(root: string, path: string): string | undefined {
  for (let end = path.lastIndexOf('/'); end > 0; end = path.lastIndexOf('/', end - 1)) {
    const folder = path.slice(0, end);
    if (!/[([{]/.test(folder)) break;
    const matchesItself = attempt(() => picomatch.makeRe(folder, { dot: true }).test(folder));
    if (!matchesItself && exists(root, `${folder}/`)) return folder;
  }
  return undefined;
}

function split(root: string, path: string): { base: string; rest: string } {
  // A file that is really called `sales (1).csv` is not a pattern.
  if (!/[*?([{\\]/.test(path) || exists(root, path)) return { base: path, rest: '' };
  const folder = literalFolderOf(root, path);
  const tail = folder === undefined ? path : path.slice(folder.length + 1);
  let { base, glob: rest } = picomatch.scan(tail, { unescape: false });
  // One item in braces ends the fixed part as two would, so that chunks are named alike.
  const brace = base.search(ONE_ITEM);
  if (brace >= 0 && !exists(root, posix.join(folder ?? '', base))) {
    const start = base.lastIndexOf('/', brace) + 1;
    rest = posix.join(base.slice(start), rest);
    base = base.slice(0, start > 1 ? start - 1 : start);
  }
  base = base.replace(/\\(.)/g, '$1');
  return { base: posix.join(folder ?? '', base), rest };
}

export function partsOf(root: string, text: string): GlobParts {
  const path = withSlashes(root, text);
  const { base, rest } = split(root, tidyPath(root, path));
  return { base, rest, patterns: rest === '' ? [] : patternsOf(rest), onlyFolders: path.endsWith('/') };
}
