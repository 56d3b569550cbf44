// A join and a `group by` in a `sql` step, beside DuckDB alone in a Node script.

import fs from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { timeOneJob, timeStatement } from '../duckdb.js';
import { ORDERS } from '../invent.js';
import { inTurn, report, scratch } from '../measure.js';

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
    const { ours, theirs } = await inTurn(7, {
      ours: () => timeOneJob(dir),
      theirs: () => timeStatement(`copy (${direct}) to '${dir}/sums.jsonl'`),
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
