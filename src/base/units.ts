// Durations and sizes as people write them.

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1e3, m: 60e3, h: 3600e3, d: 86_400e3, w: 604_800e3 };
const BYTES: Record<string, number> = {
  b: 1,
  kb: 1e3,
  mb: 1e6,
  gb: 1e9,
  tb: 1e12,
  kib: 2 ** 10,
  mib: 2 ** 20,
  gib: 2 ** 30,
  tib: 2 ** 40,
};

function parseQuantity(text: string, units: Record<string, number>, bareUnit: string): number | undefined {
  const [, amount, unit] = /^(\d+(?:\.\d+)?) *([a-z]{0,3})$/.exec(text.trim().toLowerCase()) ?? [];
  const factor = units[unit || bareUnit];
  return amount === undefined || factor === undefined ? undefined : Math.round(Number(amount) * factor);
}

/** `500ms`, `30s`, `1d` as milliseconds. A bare number is seconds. */
export function parseDuration(text: string): number | undefined {
  return parseQuantity(text, MILLISECONDS, 's');
}

/** `10GB`, `512KiB` as bytes. */
export function parseSize(text: string): number | undefined {
  return parseQuantity(text, BYTES, 'b');
}

/** `5%` as 5. The sign may be left out. */
export function parsePercent(text: string): number | undefined {
  const amount = Number(/^(\d+(?:\.\d+)?) *%?$/.exec(text.trim())?.[1]);
  return amount <= 100 ? amount : undefined;
}

export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)}ms`;
  if (ms < 60e3) return `${Number((ms / 1000).toFixed(1))}s`;
  const minutes = Math.floor(ms / 60e3);
  if (minutes < 60) return `${minutes}m ${Math.floor(ms / 1000) % 60}s`;
  const hours = Math.floor(minutes / 60);
  return hours < 24 ? `${hours}h ${minutes % 60}m` : `${Math.floor(hours / 24)}d ${hours % 24}h`;
}

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function formatNumber(amount: number): string {
  return String(Math.round(amount)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 chunk`, `1,200 chunks`. */
export function count(amount: number, noun: string): string {
  return `${formatNumber(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

/** What follows the first of `total` things, when only that one is named: ` (and 2 more files)`, or nothing. */
export function andMore(total: number, noun: string): string {
  return total > 1 ? ` (and ${count(total - 1, `more ${noun}`)})` : '';
}
