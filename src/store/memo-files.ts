// The files of the memo: a folder for each processor, and in it a database for each version of its code and options.

import fs from 'node:fs';
import { namesIn, statAt } from '../base/files.ts';
import { MEMO } from '../base/layout.ts';
import { sumOf } from '../base/lists.ts';

const DATABASE = /^[0-9a-f]{32}\.sqlite$/;
/** SQLite's own files come first: one that outlived its database would be applied to the next. */
const SUFFIXES = ['-wal', '-shm', '-journal', ''];
const VERSIONS_KEPT = 5;
const UNUSED_MS = 30 * 24 * 3600 * 1000;

/** Relative to the project. */
export function memoFile(key: string, version: string): string {
  return `${MEMO}/${key}/${version}.sqlite`;
}

function databasesIn(folder: string): string[] {
  return namesIn(folder)
    .filter((name) => DATABASE.test(name))
    .map((name) => `${folder}/${name}`);
}

/** Gives the bytes that were freed. */
export function removeDatabase(path: string): number {
  return sumOf(SUFFIXES, (suffix) => {
    const bytes = statAt(path + suffix)?.size ?? 0;
    fs.rmSync(path + suffix, { force: true });
    return bytes;
  });
}

/** Removes every version of one processor's memo. Gives the bytes that were freed. */
export function removeMemos(root: string, key: string): number {
  const folder = `${root}/${MEMO}/${key}`;
  const bytes = sumOf(databasesIn(folder), removeDatabase);
  if (bytes > 0 && namesIn(folder).length === 0 && !fs.lstatSync(folder).isSymbolicLink()) fs.rmdirSync(folder);
  return bytes;
}

/** Removes the versions that are neither among the last few used nor were used lately. A file's time is its last use. */
export function removeOldMemos(root: string, key: string): void {
  const versions = databasesIn(`${root}/${MEMO}/${key}`).map((path) => ({ path, usedAt: statAt(path)?.mtimeMs ?? 0 }));
  for (const { path, usedAt } of versions.sort((a, b) => b.usedAt - a.usedAt).slice(VERSIONS_KEPT)) {
    if (Date.now() - usedAt > UNUSED_MS) removeDatabase(path);
  }
}
