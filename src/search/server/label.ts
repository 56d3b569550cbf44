// The label in an index's `_meta` by which pipe knows its own.

import { PipeError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';
import { type Connection, route } from '../client/connection.ts';

/** Of a clump's index and its label. */
export const FORMAT = 1;
/** Of the state index. One of version 1 is read and written as it is; see records.ts. */
export const STATE_FORMAT = 2;

/** What the YAML asked of an index, besides its documents. */
export interface Layout {
  shards?: number | undefined;
  replicas?: number | undefined;
  analyzer: string;
  /** How pipe made its terms, if it did. See analysis.ts. */
  analysis?: string | undefined;
  /** Flat, and without `index.` in front. */
  settings: Record<string, unknown>;
}

export interface Label {
  format: number;
  alias: string;
  /** The index that the label was written for. A copy inherits the label, and so has another's name in it. */
  name: string;
  /** Absent on an alias's state index, which holds its lease and its records. */
  clump?: string;
  definition?: string;
  layout?: Layout;
  /** The aliases that a template gave it, which it gets back when it goes live. */
  aliases?: Record<string, object>;
  /** When it was about to leave the alias, in milliseconds since 1970. */
  retired?: number;
}

/** The label in an index's `mappings`, if pipe made that index or the one that it is a copy of. */
export function labelIn(mappings: unknown): Label | undefined {
  const label = isRecord(mappings) && isRecord(mappings._meta) ? mappings._meta.pipe : undefined;
  return isRecord(label) && typeof label.alias === 'string' ? (label as unknown as Label) : undefined;
}

/** The label of an index that pipe made. Somebody else's copy of one has none. */
export function ownLabelOf(index: string, mappings: unknown): Label | undefined {
  const label = labelIn(mappings);
  return label?.name === index ? label : undefined;
}

export function checkFormat({ format, name, clump }: Label): void {
  if (format <= (clump === undefined ? STATE_FORMAT : FORMAT)) return;
  throw new PipeError(`the index ${name} was made by a newer release of pipe`, 'upgrade pipe');
}

export async function putLabel(connection: Connection, index: string, label: Label): Promise<void> {
  await connection.request('PUT', route`/${index}/_mapping`, { body: { _meta: { pipe: label } }, repeatable: true });
}
