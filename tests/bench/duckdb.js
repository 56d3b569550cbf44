// The two sides of a case that is set beside DuckDB.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { repository } from '../rig/project.js';
import { pipe, time } from './measure.js';

const SCRIPT = `require('@duckdb/node-api').DuckDBInstance.create().then((it) => it.connect()).then((it) => it.run(process.argv[1]))`;

/** A cold build of a pipeline that has one job. */
export async function timeOneJob(dir) {
  for (const made of ['checkpoints', '.pipe']) fs.rmSync(`${dir}/${made}`, { recursive: true, force: true });
  const result = await time(pipe('build'), dir);
  assert.match(result.output, /1 built/);
  return result;
}

/** One statement, run by DuckDB alone in a Node script. */
export function timeStatement(statement) {
  return time([process.execPath, '-e', SCRIPT, statement], repository);
}
