// The file that `pipe report` writes, and how it is told from anybody else's.

import fs from 'node:fs';
import { MAY_BE_MISSING, namesIn, readHead } from '../base/files.ts';
import { isInTransit } from './drafts.ts';
import { REPORT_FILE, REPORTS } from './layout.ts';
import type { Sightings } from './sightings.ts';
import { stampAt } from './stamp.ts';

/** Every report begins so, in every release. */
export const REPORT_OPENING = '<!doctype html>\n<!-- written by pipe report -->\n';

export function isReport(file: string): boolean {
  if (!fs.lstatSync(file, MAY_BE_MISSING)?.isFile()) return false;
  return readHead(file, REPORT_OPENING.length).toString() === REPORT_OPENING;
}

/** Whether a path in the project is the report, or a folder that is there only to hold it. Neither is an input. */
export function isOnlyReport(root: string, path: string, sightings: Sightings | undefined): boolean {
  if (path !== REPORT_FILE && path !== REPORTS) return false;
  const full = `${root}/${path}`;
  // The answer changes when someone puts a file of their own there, which the next build must notice.
  sightings?.saw(path, stampAt(full));
  if (path === REPORT_FILE) return isReport(full);
  if (!fs.lstatSync(full, MAY_BE_MISSING)?.isDirectory()) return false;
  const names = namesIn(full);
  sightings?.listed(path, names);
  return names.every((name) => isInTransit(name) || isOnlyReport(root, `${path}/${name}`, sightings));
}
