// Keeps the symbolic links in a draft leading to the same files once the draft has moved.

import fs from 'node:fs';
import { basename, dirname, isAbsolute, relative, resolve } from 'node:path';
import { attempt } from '../base/errors.ts';
import { isInside } from '../base/layout.ts';

function linksIn(path: string, kind: fs.Stats | fs.Dirent): string[] {
  if (!kind.isDirectory()) return kind.isSymbolicLink() ? [path] : [];
  // A name that is not UTF-8 cannot be opened as it was read, and is left out of the result with a warning.
  return (attempt(() => fs.readdirSync(path, { withFileTypes: true })) ?? []).flatMap((entry) =>
    linksIn(`${path}/${entry.name}`, entry),
  );
}

export function hasLinks(path: string): boolean {
  return linksIn(path, fs.lstatSync(path)).length > 0;
}

function withRealFolder(path: string): string {
  return `${fs.realpathSync(dirname(path))}/${basename(path)}`;
}

/** Prepares `draft` to be renamed to `place`. All that is under `transient` will be deleted. Paths are absolute. */
export function keepLinks(draft: string, place: string, transient: string): void {
  for (const link of linksIn(draft, fs.lstatSync(draft))) {
    // One that leads nowhere may have been written for its final place.
    if (!fs.existsSync(link)) continue;
    const [from, to, here] = [draft, place, link].map(withRealFolder) as [string, string, string];
    const written = fs.readlinkSync(link);
    const target = resolve(dirname(here), written);
    const isInDraft = isInside(target, from);
    if (!isInDraft && isInside(target, fs.realpathSync(transient))) {
      const real = fs.realpathSync(link);
      fs.unlinkSync(link);
      fs.cpSync(real, link, { recursive: true, dereference: true });
    } else if (isInDraft || !isAbsolute(written)) {
      fs.unlinkSync(link);
      fs.symlinkSync(relative(dirname(isInDraft ? here : to + here.slice(from.length)), target) || '.', link);
    }
  }
}
