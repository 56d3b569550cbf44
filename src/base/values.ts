// Reads values of unknown type, or text that spells one. Each function gives `undefined` for what does not fit.

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ISO_DATE = /^(\d{4}(?:-\d\d){0,2})(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?)?$/;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function toText(value: unknown): string | undefined {
  if (value instanceof Date) return toDate(value);
  return ['string', 'number', 'boolean', 'bigint'].includes(typeof value) ? String(value) : undefined;
}

export function toFloat(value: unknown): number | undefined {
  const readable = typeof value === 'bigint' || (typeof value === 'string' && DECIMAL.test(value.trim()));
  const number = readable ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}

export function toInteger(value: unknown): number | undefined {
  const number = toFloat(value);
  return Number.isSafeInteger(number) ? number : undefined;
}

export function toBoolean(value: unknown): boolean | undefined {
  const text = toText(value)?.trim() ?? '';
  return /^(true|yes|1)$/i.test(text) ? true : /^(false|no|0)$/i.test(text) ? false : undefined;
}

/** Only ISO 8601 is read, because 01/02/2026 is two different days. A time without a zone is in UTC. */
function parseDate(text: string): Date | undefined {
  const [, day, time = '00:00', zone = 'Z'] = ISO_DATE.exec(text.trim()) ?? [];
  // JavaScript would take 30 February for a day in March.
  if (day === undefined || !new Date(day).toJSON()?.startsWith(day)) return undefined;
  return new Date(`${day}T${time}${zone === 'UTC' ? 'Z' : zone.length === 3 ? `${zone}:00` : zone}`);
}

export function toDate(value: unknown): string | undefined {
  const date = typeof value === 'string' ? parseDate(value) : typeof value === 'number' ? new Date(value) : value;
  return date instanceof Date && !Number.isNaN(date.getTime()) ? date.toISOString() : undefined;
}

/** What lies at a path of keys and positions, if anything does. */
export function valueAt(value: unknown, path: readonly PropertyKey[]): unknown {
  return path.reduce<unknown>(
    (inner, name) => (typeof inner === 'object' && inner ? Reflect.get(inner, name) : undefined),
    value,
  );
}
