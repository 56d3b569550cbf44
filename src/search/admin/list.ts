// Which indexes there are, and how large.

import fs from 'node:fs';
import { MAY_BE_MISSING } from '../../base/files.ts';
import { byCodeUnit } from '../../base/lists.ts';
import { fileOf } from '../embedded/files.ts';
import { surveyFolder } from '../embedded/survey.ts';
import { countDocuments } from '../engine.ts';
import { type Connection, route } from '../server/connection.ts';
import { ownLabelOf } from '../server/label.ts';
import type { IndexSite } from '../sync-types.ts';

export interface ListedIndex {
  name: string;
  /** The alias that pipe made it for. Absent for somebody else's. */
  owner?: string | undefined;
  clump?: string | undefined;
  /** `records` holds an alias's lease and its list of chunks; `idle` is off the alias, being loaded or retired. */
  state: 'live' | 'idle' | 'records' | 'lost' | 'open' | 'closed';
  aliases: string[];
  documents: number;
  shards: number;
  replicas: number;
  /** Of the primary shards. */
  bytes: number;
}

export async function listEmbedded({ folder, spec: { alias } }: IndexSite): Promise<ListedIndex[]> {
  const { indexes } = await surveyFolder(folder, { leased: false });
  return indexes.map(({ name, clump, phase, chunks }) => ({
    name,
    owner: alias,
    clump,
    state: phase === 'live' || phase === 'lost' ? phase : 'idle',
    aliases: phase === 'live' ? [alias] : [],
    documents: countDocuments(chunks),
    shards: 1,
    replicas: 0,
    bytes: fs.statSync(fileOf(folder, name, 'sqlite'), MAY_BE_MISSING)?.size ?? 0,
  }));
}

const COLUMNS = ['index', 'status', 'pri', 'rep', 'docs.count', 'pri.store.size'] as const;
type Row = Record<(typeof COLUMNS)[number], string>;

/** The indexes that pipe made, for `alias` or else for any. With `all`, other people's too. */
export async function listServer(
  connection: Connection,
  { alias, all }: { alias: string | undefined; all: boolean },
): Promise<ListedIndex[]> {
  const pattern = `${all ? '' : (alias ?? '')}*`;
  const get = <Body>(path: string, query: Record<string, string>) =>
    connection.request<Body>('GET', path, { query: { expand_wildcards: 'all', ...query } });
  const rows = await get<Row[]>(route`/_cat/indices/${pattern}`, { format: 'json', bytes: 'b', h: COLUMNS.join() });
  const details = await get<Record<string, { mappings?: unknown; aliases?: object }>>(route`/${pattern}`, {
    filter_path: '*.mappings._meta.pipe,*.aliases,*.settings.index.uuid',
  });
  return rows
    .map((row): ListedIndex => {
      const label = ownLabelOf(row.index, details[row.index]?.mappings);
      const aliases = Object.keys(details[row.index]?.aliases ?? {}).sort(byCodeUnit);
      const role = label && (label.clump === undefined ? 'records' : aliases.includes(label.alias) ? 'live' : 'idle');
      return {
        name: row.index,
        owner: label?.alias,
        clump: label?.clump,
        state: row.status === 'close' ? 'closed' : (role ?? 'open'),
        // The others of pipe's are private to a load.
        aliases: label ? aliases.filter((name) => role === 'live' && !name.startsWith(row.index)) : aliases,
        documents: Number(row['docs.count']),
        shards: Number(row.pri),
        replicas: Number(row.rep),
        bytes: Number(row['pri.store.size']),
      };
    })
    .filter(({ name, owner }) => (all ? !name.startsWith('.') : owner !== undefined && owner === (alias ?? owner)))
    .sort((a, b) => byCodeUnit(a.name, b.name));
}
