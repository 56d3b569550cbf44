// Hears of changes to the paths of interest, wherever links lead and whether or not the paths exist yet.
// It watches folders and not files, so a file that is saved by a rename is not lost from sight.

import fs from 'node:fs';
import { dirname, isAbsolute, join, parse, resolve } from 'node:path';
import { attempt, codeOf } from '../../base/errors.ts';
import { isInside, within } from '../../base/layout.ts';
import { below } from '../../host/glob.ts';
import type { Interests } from './interests.ts';

/** As many as Linux follows. */
const MOST_LINKS = 40;
/** A build cannot read such a path either, and the folder around it tells when that changes. */
const OUT_OF_REACH = ['ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES', 'EPERM', 'ENAMETOOLONG'];

interface Listener {
  changed(path: string): void;
  /** Some changes will go unheard. */
  failed(error: unknown): void;
}

/** A real folder on the way to paths of interest, and the paths that depend on each of its entries. */
interface Waypoint {
  watcher: fs.FSWatcher | undefined;
  paths: Map<string, Set<string>>;
}

/** The entries that the system looks up to reach a path, through its links, as far as the first that is missing. */
function routeTo(path: string): [folder: string, name: string][] {
  const route: [string, string][] = [];
  const namesOf = (text: string): string[] => text.slice(parse(text).root.length).split('/');
  const ahead = namesOf(path);
  let folder = parse(path).root;
  let links = 0;
  for (let name = ahead.shift(); name !== undefined && links <= MOST_LINKS; name = ahead.shift()) {
    const entry = join(folder, name);
    if (name !== '' && name !== '.' && name !== '..') {
      route.push([folder, name]);
      const stats = attempt(() => fs.lstatSync(entry));
      const target = stats?.isSymbolicLink() && attempt(() => fs.readlinkSync(entry));
      if (target) {
        links++;
        ahead.unshift(...namesOf(target));
        if (isAbsolute(target)) folder = parse(target).root;
        continue;
      }
      if (!stats?.isDirectory()) break;
    }
    folder = entry;
  }
  return route;
}

export class Watcher {
  readonly #root: string;
  readonly #interests: Interests;
  readonly #listener: Listener;
  readonly #tops: ReadonlySet<string>;
  /** By path, as the project names it: what ends the watching of it. */
  readonly #stops = new Map<string, (() => void)[]>();
  /** By a folder's path, those of its entries that have stops. */
  readonly #children = new Map<string, Set<string>>();
  readonly #waypoints = new Map<string, Waypoint>();

  constructor(root: string, interests: Interests, listener: Listener) {
    this.#root = root;
    this.#interests = interests;
    this.#listener = listener;
    this.#tops = new Set(interests.tops);
    this.#renew([...this.#tops]);
  }

  #watch(file: string, hear: (name: string | null, isRenamed: boolean) => void): fs.FSWatcher | undefined {
    try {
      return fs.watch(file, (event, name) => hear(name, event === 'rename')).on('error', this.#listener.failed);
    } catch (error) {
      if (!OUT_OF_REACH.includes(codeOf(error) ?? '')) this.#listener.failed(error);
      return undefined;
    }
  }

  #onStop(path: string, stop: () => void): void {
    const stops = this.#stops.get(path) ?? [];
    this.#stops.set(path, stops);
    stops.push(stop);
    if (path === '.') return;
    this.#children.set(dirname(path), (this.#children.get(dirname(path)) ?? new Set<string>()).add(path));
  }

  #forget(path: string): void {
    for (const stop of this.#stops.get(path) ?? []) stop();
    this.#stops.delete(path);
    this.#children.get(dirname(path))?.delete(path);
    for (const child of this.#children.get(path) ?? []) if (!this.#tops.has(child)) this.#forget(child);
  }

  /** All are forgotten first, so that none of them keeps the watch on a folder that has been replaced. */
  #renew(paths: readonly string[]): void {
    for (const path of paths) this.#forget(path);
    for (const path of paths) this.#follow(path);
  }

  #waypointAt(folder: string): Waypoint {
    const known = this.#waypoints.get(folder);
    if (known) return known;
    const paths: Waypoint['paths'] = new Map();
    const watcher = this.#watch(folder, (name, isRenamed) => {
      const affected = [...(paths.get(name ?? '') ?? [])];
      if (isRenamed) this.#renew(affected);
      for (const path of affected) this.#listener.changed(path);
    });
    this.#waypoints.set(folder, { watcher, paths });
    return { watcher, paths };
  }

  #watchRoute(path: string): void {
    for (const [folder, name] of routeTo(within(this.#root, path))) {
      const { watcher, paths } = this.#waypointAt(folder);
      paths.set(name, (paths.get(name) ?? new Set<string>()).add(path));
      this.#onStop(path, () => {
        if (!paths.get(name)?.delete(path)) return;
        if (paths.get(name)?.size === 0) paths.delete(name);
        if (paths.size > 0) return;
        watcher?.close();
        this.#waypoints.delete(folder);
      });
    }
  }

  /** Whether a link leads to a folder that it lies in, which a build does not enter either. */
  #isLoop(path: string): boolean {
    const realOf = (inner: string): string => attempt(() => fs.realpathSync.native(inner)) ?? inner;
    const target = realOf(within(this.#root, path));
    for (let outer = resolve(this.#root, path); outer !== dirname(outer); outer = dirname(outer)) {
      if (isInside(realOf(dirname(outer)), target)) return true;
    }
    return false;
  }

  #follow(path: string): void {
    if (this.#stops.has(path)) return;
    const file = within(this.#root, path);
    let stats = attempt(() => fs.lstatSync(file, { throwIfNoEntry: false }));
    const isLink = stats?.isSymbolicLink();
    if (isLink || (path !== '.' && this.#tops.has(path))) this.#watchRoute(path);
    if (isLink) stats = attempt(() => fs.statSync(file));
    if (stats?.isDirectory()) {
      if (!isLink || this.#interests.leadsToNamed(path) || !this.#isLoop(path)) this.#watchFolder(path);
    } else if (stats && stats.nlink > 1) {
      // A write by way of another hard link is told only to the folder that holds that one.
      const watcher = this.#watch(file, () => this.#listener.changed(path));
      this.#onStop(path, () => watcher?.close());
    }
  }

  #watchFolder(folder: string): void {
    const file = within(this.#root, folder);
    const watcher = this.#watch(file, (name, isRenamed) => {
      const path = name === null ? folder : below(folder, name);
      const role = this.#interests.roleOf(path);
      if (!role) return;
      const wasWatched = this.#stops.has(path);
      if (isRenamed) this.#renew([path]);
      // A plain file that matches nothing is no news, and may be the log of this very watch.
      if (role === 'read' || wasWatched || this.#stops.has(path)) this.#listener.changed(path);
    });
    this.#onStop(folder, () => watcher?.close());
    for (const name of attempt(() => fs.readdirSync(file)) ?? []) {
      if (this.#interests.roleOf(below(folder, name))) this.#follow(below(folder, name));
    }
  }

  close(): void {
    for (const path of this.#stops.keys()) this.#forget(path);
  }
}
