// The `index` block of a step.

import * as z from 'zod/mini';
import { size, strings, wholeNumber } from '../base/schemas.ts';
import { suggest } from '../base/suggest.ts';

const SCALAR_TYPES = ['text', 'keyword', 'integer', 'float', 'boolean', 'date', 'geo_point'] as const;
const MOST_DIMENSIONS = 16_000;

export type ScalarType = (typeof SCALAR_TYPES)[number];
/** A type's name, or a mapping that a server is sent as it is. */
export type FieldSpec = ScalarType | `vector(${number})` | Record<string, unknown>;

/** The N of `vector(N)`. */
export function dimensionsOf(type: string): number | undefined {
  const dimensions = Number(/^vector\(([1-9]\d*)\)$/.exec(type)?.[1]);
  return dimensions <= MOST_DIMENSIONS ? dimensions : undefined;
}

const field = z.pipe(
  z.union([z.string(), z.record(z.string(), z.unknown())], 'expected a type such as text or float, or a raw mapping'),
  z.transform((input, context) => {
    if (typeof input === 'string' && !SCALAR_TYPES.some((type) => type === input) && !dimensionsOf(input)) {
      const message = input.startsWith('vector')
        ? `a vector needs its length, from 1 to ${MOST_DIMENSIONS}, as in vector(384)`
        : `unknown field type "${input}"; ${suggest(input, [...SCALAR_TYPES, 'vector(N)'])}`;
      context.issues.push({ code: 'custom', message, input });
    }
    return input as FieldSpec;
  }),
);

const CLUMP_NAME = 'expected a name of 1 to 100 characters';

const rule = z
  .strictObject({
    match: z.string('expected a pattern such as "docs:*"').check(z.minLength(1, 'expected a pattern such as "docs:*"')),
    clump: z.optional(z.string(CLUMP_NAME).check(z.minLength(1, CLUMP_NAME), z.maxLength(100, CLUMP_NAME))),
    by: z.optional(z.enum(['week', 'month', 'quarter', 'year'], 'expected week, month, quarter or year')),
  })
  .check(z.refine(({ clump, by }) => clump !== undefined || by !== undefined, 'a rule needs "clump", "by" or both'));

const clumps = z.strictObject({
  max_size: z.prefault(size.check(z.refine((bytes) => bytes > 0, 'expected a size above zero')), '10GB'),
  rules: z.prefault(z.array(rule, 'expected a list of rules'), []),
});

// What every engine takes as the start of an index's name.
const ALIAS = 'expected an alias of up to 100 lower-case letters, digits, "-", "_" and ".", a letter or digit first';

const TENANT_ALIAS =
  'expected a name of letters, digits, "-", "_" and "." with {value} in it, as in "customer-{value}"';

const tenants = z.strictObject({
  key: z.string('expected a page key').check(z.minLength(1, 'expected a page key')),
  alias: z.string(TENANT_ALIAS).check(z.regex(/^(?![_.-])[\w.-]*\{value\}[\w.-]*$/, TENANT_ALIAS)),
});

/** Text that may be left empty, since that is what an unset `${NAME}` comes to. */
function optionalText(expected: string): z.ZodMiniType<string> {
  return z.pipe(
    z.nullish(z.string(expected)),
    z.transform((text) => text?.trim() ?? ''),
  );
}

const keys = z.strictObject({
  alias: z.string(ALIAS).check(z.regex(/^[a-z0-9][a-z0-9._-]{0,99}$/, ALIAS)),
  url: optionalText("expected a server's address, or nothing for the embedded index"),
  engine: z.prefault(z.enum(['elasticsearch', 'opensearch'], 'expected elasticsearch or opensearch'), 'elasticsearch'),
  fields: z.prefault(z.record(z.string(), field, 'expected page keys and their types, as in { title: text }'), {
    title: 'text',
    text: 'text',
  }),
  id: z.prefault(strings.check(z.minLength(1, 'expected at least one page key')), 'url'),
  clumps: z.prefault(clumps, {}),
  shards: z.optional(wholeNumber(1)),
  replicas: z.optional(wholeNumber(0)),
  settings: z.prefault(z.record(z.string(), z.unknown(), 'expected index settings, as in { codec: default }'), {}),
  analyzer: z.prefault(z.string("expected an analyzer's name"), 'standard'),
  tenants: z.optional(tenants),
  ca: optionalText('expected the path of a certificate file'),
  cloud_id: optionalText('expected an Elastic Cloud id'),
});

export const indexSchema = keys.check(
  z.refine(({ url, cloud_id }) => !url || !cloud_id, { path: ['cloud_id'], error: 'give url or cloud_id, not both' }),
  z.refine(
    ({ tenants, fields }) => {
      const field = (tenants && fields[tenants.key]) ?? 'keyword';
      return /^(keyword|integer|long|short|byte)$/.test(String(typeof field === 'string' ? field : field.type));
    },
    { path: ['tenants', 'key'], error: 'make that field a keyword or an integer' },
  ),
);

export type IndexSpec = z.output<typeof indexSchema>;
export type ClumpSpec = IndexSpec['clumps'];

/** Whether a document has this key from its chunk, whatever its page says. */
export function isChunkKey(key: string): key is 'source' | 'chunk' {
  return key === 'source' || key === 'chunk';
}

/** The fields that are stored: those declared, the id, and the tenants' key. */
export function fieldsOf({ fields, id, tenants }: IndexSpec): IndexSpec['fields'] {
  const implied = [...id, ...(tenants ? [tenants.key] : [])].filter(
    (key) => !isChunkKey(key) && key !== 'url' && !Object.hasOwn(fields, key),
  );
  return { ...fields, ...Object.fromEntries(implied.map((key) => [key, 'keyword' as const])) };
}

/** The keys that say how to reach the index, in which machines may differ, and those that say what it is. */
export function splitSpec({ url, cloud_id, ca: _ca, ...definition }: IndexSpec): {
  address: string;
  definition: object;
} {
  return { address: `${url} ${cloud_id}`, definition };
}

/** The page keys that a load needs. */
export function requiredKeys(spec: IndexSpec): string[] {
  return [...new Set([...spec.id, ...Object.keys(fieldsOf(spec))])].filter((key) => !isChunkKey(key));
}
