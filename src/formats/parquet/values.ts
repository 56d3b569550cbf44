// Parquet's values as JSON would hold them. hyparquet rounds decimals and times, so it is asked for those as they are stored.

import { isUtf8 } from 'node:buffer';
import type { SchemaElement, SchemaTree } from 'hyparquet';

export type Convert = (value: unknown) => unknown;

const DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };

function bytesOf({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** A number where that keeps every digit, and otherwise text, as for JSON Lines. */
function decimal(stored: unknown, scale: number): number | string {
  const whole =
    stored instanceof Uint8Array
      ? BigInt.asIntN(8 * stored.length, BigInt(`0x0${bytesOf(stored).toString('hex')}`))
      : BigInt(stored as number | bigint);
  const digits = String(whole < 0n ? -whole : whole).padStart(scale + 1, '0');
  const point = digits.length - scale;
  const fraction = digits.slice(point).replace(/0+$/, '');
  const text = `${whole < 0n ? '-' : ''}${digits.slice(0, point)}${fraction && '.'}${fraction}`;
  const isExact = digits.replace(/^0+/, '').length <= 15 || String(Number(text)) === text;
  return isExact && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : text;
}

/** `ticks` are since 1970, in seconds with so many `digits` after the point. Databases put infinity past all dates. */
function timestamp(ticks: bigint, digits: number, zone: string): string {
  const perSecond = 10n ** BigInt(digits);
  const rest = ((ticks % perSecond) + perSecond) % perSecond;
  const date = new Date(Number((ticks - rest) / perSecond) * 1000);
  if (Number.isNaN(date.getTime())) return ticks < 0n ? '-infinity' : 'infinity';
  const fraction =
    rest === 0n
      ? ''
      : `.${String(rest)
          .padStart(digits, '0')
          .replace(/(000)+$/, '')}`;
  return date.toISOString().slice(0, -5) + fraction + zone;
}

/** The shortest decimal that is this 32-bit number: 0.1, and not 0.10000000149011612. */
function float(value: number): number | null {
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return null;
}

function interval(stored: unknown): string {
  const [months, days, milliseconds = 0] = [0, 4, 8].map((at) => bytesOf(stored as Uint8Array).readUInt32LE(at));
  return `P${months}M${days}DT${milliseconds / 1000}S`;
}

/** For a value whose own type says enough. Bytes that are no text come in Base64. */
function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== 'object' || value === null) return value === undefined || Number.isNaN(value) ? null : value;
  if (value instanceof Uint8Array) return bytesOf(value).toString(isUtf8(value) ? 'utf8' : 'base64');
  if (value instanceof Date) return value.toJSON();
  return Array.isArray(value) ? value.map(plain) : mapValues(value, () => plain);
}

function mapValues(value: unknown, converterOf: (key: string) => Convert): unknown {
  return Object.fromEntries(Object.entries(value as object).map(([key, inner]) => [key, converterOf(key)(inner)]));
}

/** For the types that are converted here, from what is stored. */
function ownConverter({ converted_type: old, logical_type: type, scale }: SchemaElement): Convert | undefined {
  if (type?.type === 'DECIMAL' || old === 'DECIMAL') {
    return (value) => decimal(value, type?.type === 'DECIMAL' ? type.scale : (scale ?? 0));
  }
  if (type?.type === 'DATE' || old === 'DATE') {
    return (days) => timestamp(BigInt(days as number) * 86_400n, 0, '').replace('T00:00:00', '');
  }
  if (old === 'INTERVAL') return interval;
  const [oldKind, oldUnit] = old?.split('_') ?? [];
  const isNew = type?.type === 'TIMESTAMP' || type?.type === 'TIME';
  const kind = isNew ? type.type : oldKind;
  const digits = DIGITS[isNew ? type.unit : (oldUnit as keyof typeof DIGITS)];
  const zone = !isNew || type.isAdjustedToUTC ? 'Z' : '';
  if (kind === 'TIMESTAMP') return (ticks) => timestamp(ticks as bigint, digits, zone);
  return kind === 'TIME' ? (ticks) => timestamp(BigInt(ticks as bigint), digits, '').slice(11) : undefined;
}

/** The element as hyparquet is to see it. */
export function asStored(element: SchemaElement): SchemaElement {
  if (!ownConverter(element)) return element;
  const { converted_type, logical_type, ...stored } = element;
  return stored;
}

/** For hyparquet's `parsers`. Spark's old timestamps are the only ones left to it, and a leading U+FEFF is text. */
export const PARSERS = {
  timestampFromNanoseconds: (ticks: bigint) => timestamp(ticks, 9, ''),
  stringFromBytes: (bytes: Uint8Array) => bytes && bytesOf(bytes).toString(),
};

function orNull(convert: Convert): Convert {
  return (value) => (value === null || value === undefined ? null : convert(value));
}

function itemConverter({ element, children }: SchemaTree): Convert {
  const [only] = children;
  if (!only) return ownConverter(element) ?? (element.type === 'FLOAT' ? (value) => float(value as number) : plain);
  if (element.logical_type?.type === 'VARIANT') return plain;
  // These are the shapes that hyparquet gives as a list and as an object.
  const isWrapper = children.length === 1 && only.element.repetition_type === 'REPEATED';
  if (isWrapper && element.converted_type === 'LIST' && only.children.length <= 1) {
    const item = only.children[0] ? converterOf(only.children[0]) : orNull(itemConverter(only));
    return (list) => Array.from(list as unknown[], item);
  }
  if (isWrapper && element.converted_type === 'MAP' && only.children[1]) {
    const item = converterOf(only.children[1]);
    return (map) => mapValues(map, () => item);
  }
  const fields = new Map(children.map((child) => [child.element.name, converterOf(child)]));
  return (record) => mapValues(record, (key) => fields.get(key) ?? plain);
}

export function converterOf(column: SchemaTree): Convert {
  const item = orNull(itemConverter(column));
  if (column.element.repetition_type !== 'REPEATED') return item;
  return (list) => (Array.isArray(list) ? list.map(item) : item(list));
}
