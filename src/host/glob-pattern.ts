// Reads the text of a glob as its writer meant it: its fixed part, and the patterns for what lies below.

import fs from 'node:fs';
import { homedir } from 'node:os';
import { posix } from 'node:path';
import picomatch from 'picomatch';
import { attempt } from '../base/errors.ts';
import { isInside, within } from '../base/layout.ts';

const MOST_IN_RANGE = 10_000;
const BRACES = /(?<!\\)\{([^{}]*)\}/g;
/** A brace with one item, which picomatch would take for part of a name. */
const ONE_ITEM = /(?<!\\)\{((?:(?!\.\.)[^{},\\])+)\}/g;

export interface GlobParts {
  base: string;
  /** What follows the base, as written. Empty if there is no wildcard. */
  rest: string;
  /** The ways to read `rest`, in picomatch's syntax. A name matches if any of them takes it. */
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

/** The items of `{08..11}` or `{0..100..10}`, as bash counts them. */
function itemsOfRange(range: string): string[] | undefined {
  const [, first, last, by = '1'] = /^(\d+)\.\.(\d+)(?:\.\.([1-9]\d*))?$/.exec(range) ?? [];
  if (first === undefined || last === undefined) return undefined;
  const width = /^0\d/.test(first) || /^0\d/.test(last) ? Math.max(first.length, last.length) : 0;
  const step = Number(by) * (Number(last) < Number(first) ? -1 : 1);
  const length = Math.floor((Number(last) - Number(first)) / step) + 1;
  if (length > MOST_IN_RANGE) return undefined;
  return Array.from({ length }, (_, at) => String(Number(first) + at * step).padStart(width, '0'));
}

function patternsOf(rest: string): string[] {
  const corrected = rest
    .replace(BRACES, (braces, inside: string) => {
      const items = itemsOfRange(inside);
      return items ? `{${items.join()}${items.length === 1 ? `,${items[0]}` : ''}}` : braces;
    })
    .replace(/(?<!\\)\[!(?=[^/]+\])/g, '[^');
  const loose = corrected
    .replace(/\{.*\}/s, (braces) => braces.replace(/\s*,\s*/g, ',').replace(/(?<=\{)\s+|\s+(?=\})/g, ''))
    .replace(ONE_ITEM, '$1')
    .replace(/(^|\/)\*\*(?=[^/*(])/g, '$1**/*');
  // Brackets and parentheses are as often part of a name, as in `* (copy).txt`.
  const literal = /[?*+@!]\(.*\||!\(/.test(loose) ? [] : [/(?<!\\)[()]/g, /(?<!\\)[()[\]]/g];
  const patterns = [corrected, loose].flatMap((one) => [one, ...literal.map((marks) => one.replace(marks, '\\$&'))]);
  // macOS stores an accent apart from its letter.
  return [...new Set(patterns.flatMap((pattern) => [pattern, pattern.normalize('NFC'), pattern.normalize('NFD')]))];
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

/** What is wrong with a glob that can match some of what was meant and miss the rest, and the mend. */
export function doubtAbout(rest: string): [message: string, fix: string] | undefined {
  for (const [braces, inside = ''] of rest.matchAll(BRACES)) {
    if (/(^|,)\s*(\.\.?|~)\//.test(inside) || (rest.startsWith(braces) && /(^|,)\s*\//.test(inside))) {
      return [
        `${braces} misses files, since a path in braces cannot start with ./, ../, ~/ or /`,
        'give each its own glob',
      ];
    }
    if (inside.includes('..') && !inside.includes(',') && !/^\D\.\.\D$/.test(inside) && !itemsOfRange(inside)) {
      return [`${braces} is no range of letters or of up to 10,000 numbers`, 'use * or list the names'];
    }
  }
  return undefined;
}
