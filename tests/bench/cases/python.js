// A processor that does nothing, in Python beside the same in TypeScript.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { inTurn, pipe, report, scratch, time } from '../measure.js';

const ROWS = 100_000;

const PIPELINE = `sources: { rows: { uses: table, path: rows.jsonl } }
steps:
  out: { each: rows, uses: export, with: { fields: [url, mark] } }
`;
const PROCESSORS = {
  py: 'requires = ["text"]\nbatch = 64\ndef run_batch(pages):\n    for page in pages:\n        page["mark"] = 1\n',
  ts: "export default { requires: ['text'], batch: 64, runBatch(pages) { for (const page of pages) page.mark = 1; } };\n",
};

function building(extension) {
  const dir = scratch();
  const rowAt = (at) =>
    JSON.stringify({ url: `https://example.com/${at}`, text: `row ${at} `.padEnd(200, 'of text ') });
  fs.mkdirSync(`${dir}/steps/process`, { recursive: true });
  fs.writeFileSync(`${dir}/pipeline.yaml`, PIPELINE);
  fs.writeFileSync(`${dir}/steps/process/mark.${extension}`, PROCESSORS[extension]);
  fs.writeFileSync(`${dir}/rows.jsonl`, Array.from({ length: ROWS }, (_, at) => `${rowAt(at)}\n`).join(''));
  return async () => {
    // The first build compiles or parses the processor, which is no part of running it.
    if (!fs.existsSync(`${dir}/checkpoints`)) await time(pipe('build'), dir);
    const result = await time(pipe('build', '--force'), dir);
    const [name] = fs.readdirSync(`${dir}/checkpoints/out`);
    assert.equal(fs.readFileSync(`${dir}/checkpoints/out/${name}`, 'utf8').match(/"mark":1/g).length, ROWS);
    return result;
  };
}

export async function python() {
  const { ours, theirs } = await inTurn(5, { ours: building('py'), theirs: building('ts') });
  report({
    work: '100,000 rows through a Python processor that does nothing, in batches of 64',
    peer: 'the same in TypeScript',
    ours: ours.seconds,
    theirs: theirs.seconds,
    target: 3,
  });
}
