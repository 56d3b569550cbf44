// Finds input files: the matches of a glob, and all that is in a folder.

import fs from 'node:fs';
import { posix } from 'node:path';
import picomatch from 'picomatch';
import { codeOf } from '../base/errors.ts';
import { isInside, within } from '../base/layout.ts';
import { byCodeUnit } from '../base/lists.ts';
import { Disk } from './disk.ts';

/** What editors, desktops and version control leave beside real files. */
const JUNK =
  /^(?:\.DS_Store|Thumbs\.db|desktop\.ini|__pycache__|__MACOSX|4913|\.git|\.hg|\.svn|\.pipe|\.pipe-transit-.*|\.#.*|\._.*|\.~lock\..*|~\$.*|#.*#|.*~|.*\.sw[nopx]|.*\.kate-swp|.*___jb_(?:tmp|old)___)$/s;

export function isJunk(name: string): boolean {
  return JUNK.test(name);
}

/** A disk, and what to leave out when it is searched. */
export interface Tree {
  disk: Disk;
  /** Whether `pipe` itself writes this path, which then is no input. */
  isOwn(path: string): boolean;
  warn(message: string): void;
}

/** For files that are named outright, and for our own. */
export function wholeTree(root: string): Tree {
  return { disk: new Disk(root), isOwn: () => false, warn() {} };
}

export interface Match {
  /** As the project names it: relative to its folder, unless the glob was absolute. */
  path: string;
  /** Below the glob's fixed part. */
  name: string;
  isFolder: boolean;
}

export function below(folder: string, name: string): string {
  return folder === '.' ? name : `${folder}/${name}`;
}

function followLink(tree: Tree, path: string): fs.Stats | undefined {
  try {
    const stats = tree.disk.stat(path);
    if (stats) return stats;
  } catch (error) {
    if (codeOf(error) !== 'ELOOP') throw error;
  }
  tree.warn(`${path} is a dangling link, and is left out`);
  return undefined;
}

/** Calls `visit` for each entry below `top`, and enters the folders for which it returns true. */
function descend(tree: Tree, top: string, visit: (entry: Match) => boolean): void {
  const realOf = (path: string): string => fs.realpathSync.native(within(tree.disk.root, path));
  const enter = (folder: string, prefix: string, above: readonly string[]): void => {
    for (const entry of tree.disk.list(folder)) {
      const path = below(folder, entry.name);
      if (isJunk(entry.name) || tree.isOwn(path)) continue;
      const isLink = entry.isSymbolicLink();
      const kind = isLink ? followLink(tree, path) : entry;
      if (!kind || !(kind.isFile() || kind.isDirectory())) continue;
      const isFolder = kind.isDirectory();
      // A link to a folder that we are inside of would never end.
      if (isLink && isFolder && [...above, folder].some((outer) => isInside(realOf(outer), realOf(path)))) continue;
      const name = prefix + entry.name;
      if (visit({ path, name, isFolder }) && isFolder) enter(path, `${name}/`, [...above, folder]);
    }
  };
  enter(top, '', []);
}

/** The names of all files below a folder, in order. */
export function filesIn(tree: Tree, folder: string): string[] {
  const names: string[] = [];
  descend(tree, folder, ({ name, isFolder }) => {
    if (!isFolder) names.push(name);
    return true;
  });
  return names.sort();
}

/** One spelling for each path: relative if it lies in the project, with no `./` and no final slash. */
export function tidyPath(root: string, text: string): string {
  const absolute = posix.resolve(root, text);
  if (isInside(absolute, root)) return posix.relative(root, absolute) || '.';
  return posix.normalize(text).replace(/(.)\/$/, '$1');
}

export class Glob {
  readonly text: string;
  /** The fixed part: the folder that holds every match, or the one match if there is no wildcard. */
  readonly base: string;
  readonly hasWildcard: boolean;
  readonly #matches: (name: string) => boolean;
  /** How many levels below the base a match can lie. */
  readonly #depth: number;
  readonly #onlyFolders: boolean;

  constructor(root: string, text: string) {
    this.text = text;
    const tidy = tidyPath(root, text);
    const { base, glob } = picomatch.scan(tidy, { unescape: true });
    // A file that is really called `sales (1).csv` is not a pattern.
    this.hasWildcard = glob !== '' && !fs.existsSync(within(root, tidy));
    this.base = this.hasWildcard ? base || '.' : tidy;
    // Picomatch's wildcards stop at a line break, which a file's name may hold.
    const matches = this.hasWildcard ? picomatch(glob) : (): boolean => false;
    this.#matches = (name) => matches(name.replace(/[\n\r\u2028\u2029]/g, ' '));
    this.#depth = glob.includes('**') ? Infinity : glob.split('/').length;
    this.#onlyFolders = text.endsWith('/');
  }

  /** Whether a file at this path would be a match, or lie inside one. */
  covers(path: string): boolean {
    if (!this.hasWildcard) return this.base === '.' || isInside(path, this.base);
    if (this.base !== '.' && !path.startsWith(`${this.base}/`)) return false;
    const levels = (this.base === '.' ? path : path.slice(this.base.length + 1)).split('/');
    return levels.some((_, last) => this.#matches(levels.slice(0, last + 1).join('/')));
  }

  /** Whether a folder at this path could hold a match, at any depth. */
  leadsThrough(path: string): boolean {
    if (isInside(this.base, path)) return true;
    if (this.base !== '.' && !isInside(path, this.base)) return false;
    return path.split('/').length - (this.base === '.' ? 0 : this.base.split('/').length) < this.#depth;
  }

  /** The matches in order of name, or `undefined` if the fixed part is not there. */
  find(tree: Tree): Match[] | undefined {
    const stats = tree.disk.stat(this.base);
    if (!stats) return undefined;
    if (!this.hasWildcard) {
      return [{ path: this.base, name: posix.basename(this.base), isFolder: stats.isDirectory() }];
    }
    const found: Match[] = [];
    if (!stats.isDirectory()) return found;
    descend(tree, this.base, (entry) => {
      // `**` matches a folder and all that is in it; taking both would read each file twice.
      const isWanted = entry.isFolder ? this.#onlyFolders || this.#depth !== Infinity : !this.#onlyFolders;
      if (!isWanted || !this.#matches(entry.name)) return entry.isFolder && this.leadsThrough(entry.path);
      found.push(entry);
      return false;
    });
    return found.sort((a, b) => byCodeUnit(a.name, b.name));
  }
}
