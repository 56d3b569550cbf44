// The file that `pipe report` writes, and how it is told from anybody else's.

import fs from 'node:fs';
import { MAY_BE_MISSING, readHead } from '../base/files.ts';
import { REPORT_FILE, REPORTS } from '../base/layout.ts';
import type { Disk } from '../host/disk.ts';
import { isInTransit } from '../host/drafts.ts';

/** Every report begins so, in every release. */
export const REPORT_OPENING = '<!doctype html>\n<!-- written by pipe report -->\n';

export function isReport(file: string): boolean {
  if (!fs.lstatSync(file, MAY_BE_MISSING)?.isFile()) return false;
  return readHead(file, REPORT_OPENING.length).toString() === REPORT_OPENING;
}

/** Whether a path in the project is the report, or a folder that is there only to hold it. Neither is an input. */
export function isOnlyReport(disk: Disk, path: string): boolean {
  if (path !== REPORT_FILE && path !== REPORTS) return false;
  const full = `${disk.root}/${path}`;
  if (path === REPORT_FILE) return disk.stat(path) !== undefined && isReport(full);
  if (!fs.lstatSync(full, MAY_BE_MISSING)?.isDirectory()) return false;
  return disk.list(path).every(({ name }) => isInTransit(name) || isOnlyReport(disk, `${path}/${name}`));
}
