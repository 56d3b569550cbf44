// A join and a `group by` in a `sql` step, beside DuckDB alone in a Node script.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { repository } from '../../rig/project.js';
import { ORDERS } from '../invent.js';
import { inTurn, pipe, report, scratch, time } from '../measure.js';

const TABLES = {
  orders: ORDERS,
  customers: "select i as customer_id, 'customer ' || i as name, 'region ' || i % 40 as region from range(50000) t(i)",
};
const QUERY =
  'select region, count(*) as orders, sum(total) as total from orders join customers using (customer_id) group by region';

export async function sql() {
  const duckdb = await (await DuckDBInstance.create()).connect();
  for (const format of ['csv', 'parquet']) {
    const dir = scratch();
    for (const [name, rows] of Object.entries(TABLES)) await duckdb.run(`copy (${rows}) to '${dir}/${name}.${format}'`);
    const names = Object.keys(TABLES);
    const sources = Object.fromEntries(names.map((name) => [name, { uses: 'table', path: `${name}.${format}` }]));
    fs.writeFileSync(
      `${dir}/pipeline.yaml`,
      JSON.stringify({ sources, steps: { sums: { needs: names, sql: QUERY } } }),
    );
    const direct = QUERY.replace(/(from|join) (\w+)/g, `$1 '${dir}/$2.${format}'`);
    const script = `require('@duckdb/node-api').DuckDBInstance.create().then((it) => it.connect()).then((it) => it.run(process.argv[1]))`;
    const { ours, theirs } = await inTurn(7, {
      async ours() {
        for (const made of ['checkpoints', '.pipe']) fs.rmSync(`${dir}/${made}`, { recursive: true, force: true });
        const result = await time(pipe('build'), dir);
        assert.match(result.output, /1 built/);
        return result;
      },
      theirs: () => time([process.execPath, '-e', script, `copy (${direct}) to '${dir}/sums.jsonl'`], repository),
    });
    report({
      work: `a join and group by over 1.5 million rows of ${format}`,
      peer: 'DuckDB alone',
      ours: ours.seconds,
      theirs: theirs.seconds,
      target: 2,
    });
  }
}
