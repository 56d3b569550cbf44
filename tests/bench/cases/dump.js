// A Stack Exchange dump to `url`, `title` and `text`, beside an earlier build, whose .dist/pipe.js EARLIER names.
// SCALE=0.1 shrinks the dump.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { inventDump } from '../invent.js';
import { inTurn, pipe, report, scratch, time } from '../measure.js';

const PIPELINE = `sources: { in: { uses: stackexchange, path: "in/*" } }
steps: { out: { each: in, uses: export, with: { fields: [url, title, text] } } }
`;

export async function dumpToText() {
  const { EARLIER, SCALE = 1 } = process.env;
  assert.ok(EARLIER, 'set EARLIER to the .dist/pipe.js of an earlier build');
  const dir = scratch();
  const bytes = 2e8 * Number(SCALE);
  fs.writeFileSync(`${dir}/pipeline.yaml`, PIPELINE);
  inventDump(`${dir}/in/example.stackexchange.com/Posts.xml`, bytes);
  const digests = new Set();
  const side = (command) => async () => {
    const result = await time(command, dir);
    const [name] = fs.readdirSync(`${dir}/checkpoints/out`).filter((file) => file.endsWith('.jsonl'));
    digests.add(
      createHash('sha256')
        .update(fs.readFileSync(`${dir}/checkpoints/out/${name}`))
        .digest('hex'),
    );
    for (const made of ['checkpoints', '.pipe']) fs.rmSync(`${dir}/${made}`, { recursive: true });
    return result;
  };
  const { ours, theirs } = await inTurn(3, {
    ours: side(pipe('build')),
    theirs: side([process.execPath, EARLIER, 'build']),
  });
  assert.equal(digests.size, 1, 'the two builds wrote different bytes');
  const [work, peer] = [`a Stack Exchange dump of ${bytes / 1e6} MB to text`, 'the earlier build'];
  report({ work, peer, ours: ours.seconds, theirs: theirs.seconds, target: 0.5 });
  report({ work: `${work}: its memory`, peer, ours: ours.megabytes, theirs: theirs.megabytes, unit: 'MB' });
}
