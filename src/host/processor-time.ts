// Processor time, user and system together, as Linux tells it in /proc. Elsewhere it is not known.

import fs from 'node:fs';

/** Linux gives programs 100 ticks a second, whatever the kernel's own rate. */
const TICK_MS = 10;
/** Where the user time stands among the fields after the program's name. The system time follows it. */
const FIELDS = { own: 11, children: 13 };
const buffer = Buffer.alloc(1024);

function timeIn(file: string, field: number): number | undefined {
  if (process.platform !== 'linux') return undefined;
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(file, 'r');
    const stat = buffer.toString('latin1', 0, fs.readSync(descriptor, buffer));
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ', field + 2);
    const ticks = Number(fields[field]) + Number(fields[field + 1]);
    return Number.isNaN(ticks) ? undefined : TICK_MS * ticks;
  } catch {
    // The process has gone, or /proc is not mounted.
    return undefined;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** The milliseconds that the calling thread has used so far. */
export function threadTime(): number | undefined {
  return timeIn('/proc/thread-self/stat', FIELDS.own);
}

/** The milliseconds used by all the children that a process has waited for, and by those that they waited for. */
export function childrenTime(pid: number | undefined): number | undefined {
  return timeIn(`/proc/${pid}/stat`, FIELDS.children);
}

export function timeBetween(before: number | undefined, after: number | undefined): number | undefined {
  return before === undefined || after === undefined ? undefined : after - before;
}
