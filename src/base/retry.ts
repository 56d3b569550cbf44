// How long to wait before trying something again.

const FIRST_MS = 500;
const LONGEST_MS = 60_000;

export function retryDelay(retriesSoFar: number): number {
  return Math.min(FIRST_MS * 2 ** retriesSoFar, LONGEST_MS);
}
