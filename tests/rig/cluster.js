// A cluster of a test file's own, whose nodes it may kill: one master that holds data too, and one more node.

import { requester } from './node/request.js';
import { startNode } from './node/start.js';
import { VARIABLES } from './servers.js';

/** Gives `{ request, grow, killSecond }`. From then on `server()` gives the master, which is alone until `grow()`. */
export async function cluster(t, engine) {
  const master = await startNode(engine, { cluster: {} });
  process.env[VARIABLES[engine]] = master.url;
  const request = requester(master.url);
  let second;
  t.teardown(() => {
    second?.kill();
    master.kill();
  });
  return {
    request,
    /** Starts a second node, with no data, unless there is one. */
    async grow() {
      second ??= await startNode(engine, { cluster: { master: master.transport } });
      await request('GET', '/_cluster/health?wait_for_nodes=2&timeout=120s');
    },
    /** As by `kill -9`. Resolves when the node is dead, which the master may not know yet. */
    async killSecond() {
      second.kill();
      await second.ended;
      second = undefined;
    },
  };
}
