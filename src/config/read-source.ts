// Turns one entry under `sources` into a Source.

import { isProjectModule } from './modules.ts';
import type { Source } from './pipeline.ts';
import { readPath } from './read-globs.ts';
import { stepOf } from './read-step.ts';
import type { Reader } from './reader.ts';
import { checkOf, readUses } from './reader.ts';
import type { SourceEntry } from './schema.ts';

export async function readSource(reader: Reader, name: string, entry: SourceEntry): Promise<Source | undefined> {
  const at = ['sources', name];
  const uses = entry.uses ?? 'files';
  const used = await readUses(reader, 'source', at, { ...entry, uses });
  if (!used) return undefined;
  if (entry.path === undefined && !isProjectModule(uses)) {
    reader.document.report(at, `source "${name}" has no path`, `add one, such as path: "sources/${name}/*"`);
  }
  if (entry.group !== undefined && (isProjectModule(uses) || used.module.functions.includes('name'))) {
    reader.document.report([...at, 'group'], `${uses} names its own chunks`, 'remove it', 'key');
  }
  const check = checkOf(entry.expect, used.module);
  if (check && (check.schema || check.expect.rows || check.expect.columns || check.expect.fields)) {
    check.reader = stepOf(
      reader,
      name,
      { each: [name] },
      { kind: 'check', expect: check.expect, schema: check.schema },
    );
  }
  return {
    kind: 'source',
    name,
    ...used,
    path: entry.path === undefined ? undefined : readPath(reader, [...at, 'path'], entry.path),
    needs: entry.needs ?? [],
    secrets: entry.secrets ?? [],
    isKeyedByTime: entry.key === 'mtime',
    skipsBadPages: entry.on_error === 'skip',
    group: entry.group,
    split: entry.split ?? 1,
    sample: entry.sample === false ? undefined : reader.sample,
    check,
  };
}
