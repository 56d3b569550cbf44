// How each server answers a query: as every engine must, and where only servers differ.

import t from 'tap';
import { server, skipReason } from '../rig/servers.js';
import { querySuite } from './query-suite.js';
import { serverQuerySuite } from './server-query-suite.js';

t.setTimeout(600_000);
for (const engine of ['elasticsearch', 'opensearch']) {
  t.test(engine, { timeout: 600_000, skip: skipReason(engine) }, async (t) => {
    const keysOf = ({ url, prefix }) => ({ url, engine, alias: `${prefix}pages` });
    querySuite(t, async (t) => keysOf(await server(t, engine)));
    serverQuerySuite(t, engine);
  });
}
