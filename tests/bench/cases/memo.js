// One changed row under a memoised processor, beside the same job with a processor that does nothing.

import fs from 'node:fs';
import { inTurn, pipe, report, scratch, time } from '../measure.js';

const ROWS = 100_000;

const PIPELINE = `sources:
  rows: { uses: table, path: sources/rows.jsonl }
steps:
  labels: { each: rows, uses: export, with: { fields: [id, label] } }`;

const MEMOISED = `import fs from 'node:fs';
export default {
  requires: ['text'], memo: true, batch: 64,
  runBatch(pages) {
    fs.appendFileSync('calls', pages.length + '\\n');
    for (const page of pages) page.label = 'length ' + page.text.length;
  },
};`;

const IDLE = `export default { requires: ['text'], run() {} };`;

/** A project that is built, and a function that times the build after an edit to one row. */
async function built(processor) {
  const dir = scratch();
  for (const folder of ['sources', 'steps/process']) fs.mkdirSync(`${dir}/${folder}`, { recursive: true });
  fs.writeFileSync(`${dir}/pipeline.yaml`, PIPELINE);
  fs.writeFileSync(`${dir}/steps/process/label.js`, processor);
  const rows = Array.from({ length: ROWS }, (_, id) =>
    JSON.stringify({
      id,
      text: `Row ${id} holds a sentence of about the length of a short review or a product's name.`,
    }),
  );
  let edits = 0;
  const rebuild = () => {
    const id = (++edits * 37_777) % ROWS;
    rows[id] = JSON.stringify({ id, text: `Edit ${edits}` });
    fs.writeFileSync(`${dir}/sources/rows.jsonl`, `${rows.join('\n')}\n`);
    fs.writeFileSync(`${dir}/calls`, '');
    return time(pipe('build'), dir);
  };
  await rebuild();
  return { rebuild, calls: () => fs.readFileSync(`${dir}/calls`, 'utf8') };
}

export async function memo() {
  const [memoised, idle] = [await built(MEMOISED), await built(IDLE)];
  const { ours, theirs } = await inTurn(7, {
    async ours() {
      const timed = await memoised.rebuild();
      if (memoised.calls() !== '1\n') throw new Error(`expected one call with one page, not: ${memoised.calls()}`);
      return timed;
    },
    theirs: idle.rebuild,
  });
  report({
    work: 'one row of 100,000 changes under a memoised processor, which is called once',
    peer: 'a processor that does nothing',
    ours: ours.seconds,
    theirs: theirs.seconds,
    target: 2,
  });
}
