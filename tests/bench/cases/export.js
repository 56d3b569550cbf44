// A large CSV file to JSON Lines with `export`, beside DuckDB's `copy` in a Node script.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { repository } from '../../rig/project.js';
import { ORDERS } from '../invent.js';
import { inTurn, pipe, report, scratch, time } from '../measure.js';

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
  const script = `require('@duckdb/node-api').DuckDBInstance.create().then((it) => it.connect()).then((it) => it.run(process.argv[1]))`;
  const { ours, theirs } = await inTurn(5, {
    async ours() {
      for (const made of ['checkpoints', '.pipe']) fs.rmSync(`${dir}/${made}`, { recursive: true, force: true });
      const result = await time(pipe('build'), dir);
      assert.match(result.output, /1 built/);
      return result;
    },
    theirs() {
      fs.rmSync(`${dir}/rows.jsonl`, { force: true });
      return time(
        [process.execPath, '-e', script, `copy (from '${dir}/orders.csv') to '${dir}/rows.jsonl'`],
        repository,
      );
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
