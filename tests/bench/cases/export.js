// A large CSV file to JSON Lines with `export`, beside DuckDB's `copy` in a Node script.

import fs from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { timeOneJob, timeStatement } from '../duckdb.js';
import { ORDERS } from '../invent.js';
import { inTurn, report, scratch } from '../measure.js';

export async function csvToJsonLines() {
  const dir = scratch();
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(`copy (${ORDERS}) to '${dir}/orders.csv'`);
  const fields = ['order_id', 'customer_id', 'day', 'total', 'item', 'note'];
  const pipeline = {
    sources: { orders: { uses: 'table', path: 'orders.csv' } },
    steps: { rows: { each: 'orders', uses: 'export', with: { fields } } },
  };
  fs.writeFileSync(`${dir}/pipeline.yaml`, JSON.stringify(pipeline));
  const { ours, theirs } = await inTurn(5, {
    ours: () => timeOneJob(dir),
    theirs() {
      fs.rmSync(`${dir}/rows.jsonl`, { force: true });
      return timeStatement(`copy (from '${dir}/orders.csv') to '${dir}/rows.jsonl'`);
    },
  });
  report({
    work: '1.5 million rows of CSV to JSON Lines',
    peer: "DuckDB's copy",
    ours: ours.seconds,
    theirs: theirs.seconds,
    target: 4,
  });
}
