// Finds the indexes that `pipe index` is to work on: by its flags, by the pipeline, or by the environment.

import type { ProjectOptions } from '../base/api.ts';
import { UsageError } from '../base/errors.ts';
import { findProject } from '../config/find.ts';
import type { Address } from '../search/client/address.ts';
import { type Connection, connect } from '../search/client/connection.ts';
import { COMMAND_TERMS, PIPELINE_TERMS } from '../search/client/terms.ts';
import type { ListedIndex } from '../search/model/engine.ts';
import type { IndexSite } from '../search/model/sync-types.ts';
import { engineFor } from '../search/registry.ts';
import { type Advice, advise } from '../search/server/advice.ts';
import { listServer } from '../search/server/list.ts';
import { Project, withProject } from './project.ts';
import { siteNamed, sitesOf } from './search.ts';

export interface ServerOptions extends ProjectOptions {
  alias?: string | undefined;
  url?: string | undefined;
  engine?: string | undefined;
  /** Relative to the current folder. */
  ca?: string | undefined;
}

function hasPipeline(cwd: string): boolean {
  try {
    return Boolean(findProject(cwd, undefined));
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  }
}

async function findSite(options: ServerOptions, cwd: string): Promise<IndexSite | undefined> {
  if (options.url !== undefined || (options.file === undefined && !hasPipeline(cwd))) return undefined;
  const pipeline = await withProject(new Project(options), (project) => project.load());
  return sitesOf(pipeline).length > 0 ? siteNamed(pipeline, options.alias) : undefined;
}

/** An embedded index has a site and no connection; a server that no pipeline names has no site. */
async function locate(options: ServerOptions): Promise<{ site?: IndexSite; connection?: Connection }> {
  const cwd = process.cwd();
  const site = await findSite(options, cwd);
  const url = options.url ?? process.env.ELASTICSEARCH_URL ?? '';
  const found: Address = site?.spec ?? { url, engine: 'elasticsearch' };
  if (!(found.url || found.cloud_id)) return { site };
  const address = { ...found, engine: options.engine ?? found.engine, ca: options.ca ?? found.ca };
  const isPipelineCa = site !== undefined && options.ca === undefined;
  const terms = { ...COMMAND_TERMS };
  if (options.url === undefined) terms.url = site ? PIPELINE_TERMS.url : 'ELASTICSEARCH_URL';
  if (site && options.engine === undefined) terms.engine = PIPELINE_TERMS.engine;
  if (isPipelineCa) terms.ca = PIPELINE_TERMS.ca;
  return { site, connection: await connect(address, isPipelineCa ? site.root : cwd, terms) };
}

function noServer(): UsageError {
  return new UsageError('no server is named', 'give --url, set ELASTICSEARCH_URL, or set index.url in the pipeline');
}

export async function findServer(options: ServerOptions): Promise<Connection> {
  const { site, connection } = await locate(options);
  if (connection) return connection;
  throw site
    ? new UsageError(`${site.spec.alias} is not on Elasticsearch or OpenSearch`, 'name a server with --url')
    : noServer();
}

export async function listIndexes(
  options: ServerOptions & { all?: boolean },
): Promise<{ indexes: ListedIndex[]; advice: Advice[] }> {
  const { site, connection } = await locate(options);
  if (connection) {
    const alias = site?.spec.alias ?? options.alias;
    const indexes = await listServer(connection, { alias, all: options.all === true });
    return { indexes, advice: advise(indexes) };
  }
  if (!site) throw noServer();
  return { indexes: await (await engineFor(site.spec)).list(site), advice: [] };
}
