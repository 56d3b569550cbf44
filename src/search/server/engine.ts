// The engine for Elasticsearch and OpenSearch. The cluster holds all of its state.

import { connect } from '../client/connection.ts';
import type { Engine } from '../model/engine.ts';
import { ClusterLease } from './lease.ts';
import { listServer } from './list.ts';
import { search } from './search.ts';
import { surveyCluster } from './survey.ts';
import { BulkWriter } from './writer.ts';

export const server: Engine = {
  inspect: async ({ spec, root }) => (await surveyCluster(await connect(spec, root), spec)).indexes,
  lease: async (site, host) => ClusterLease.take(await connect(site.spec, site.root), site, host),
  openWriter: async ({ spec, root }, target) => new BulkWriter(await connect(spec, root), spec, target),
  search: async ({ spec, root }, query) => search(await connect(spec, root), spec, query),
  list: async ({ spec, root }) => listServer(await connect(spec, root), { alias: spec.alias, all: false }),
};
