// The caches, beside the work that they spare.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { GetObjectCommand, ListObjectsV2Command, S3Client } from '@aws-sdk/client-s3';
import { s3 } from '../../rig/s3.js';
import { copies } from '../copies.js';
import { inTurn, pipe, report, time } from '../measure.js';

function setCache(dir, cache) {
  const pipeline = JSON.parse(fs.readFileSync(`${dir}/pipeline.yaml`, 'utf8'));
  fs.writeFileSync(`${dir}/pipeline.yaml`, JSON.stringify({ ...pipeline, cache }));
}

async function build(dir, says, env) {
  const result = await time(pipe('build', '-j2'), dir, env);
  assert.match(result.output.slice(-200), says);
  return result;
}

export async function cacheLocal() {
  const { dir, names, remove } = copies(10_000);
  const checkOut = (branch) => {
    for (const name of names) fs.writeFileSync(`${dir}/in/${name}`, `this is ${name} on ${branch}\n`);
    remove();
  };
  const cold = (cache) => {
    setCache(dir, cache);
    checkOut('main');
    remove('checkpoints', '.pipe');
    return build(dir, /10,000 built/);
  };
  const { without, keeping, back } = await inTurn(3, {
    without: () => cold(undefined),
    keeping: () => cold({ keep: '1GB' }),
    async back() {
      checkOut('another');
      await build(dir, /10,000 built/);
      checkOut('main');
      return build(dir, /10,000 restored/);
    },
  });
  const [peer, theirs] = ['a cold build without a cache', without.seconds];
  report({ work: 'going back to a branch, 10,000 jobs', peer, ours: back.seconds, theirs, target: 0.33 });
  report({ work: 'a cold build with keep', peer, ours: keeping.seconds, theirs, target: 1.05 });
}

export async function cacheS3() {
  const teardowns = [];
  const server = await s3({ teardown: (action) => teardowns.push(action) });
  const { dir, remove } = copies(1000);
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const client = new S3Client({
    endpoint: server.env.AWS_ENDPOINT_URL,
    forcePathStyle: true,
    region: 'us-east-1',
    credentials: { accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER' },
  });
  try {
    setCache(dir, { shared: 's3://team/pipe' });
    await build(dir, /1,000 built/, server.env);
    const { Contents } = await client.send(new ListObjectsV2Command({ Bucket: 'team' }));
    assert.equal(Contents.length, 1000);
    server.hook = () => setTimeout(20);
    const { ours, oneByOne } = await inTurn(3, {
      ours() {
        remove('checkpoints', '.pipe');
        return build(dir, /1,000 restored/, server.env);
      },
      async oneByOne() {
        const start = performance.now();
        for (const { Key } of Contents) {
          await (await client.send(new GetObjectCommand({ Bucket: 'team', Key }))).Body.transformToByteArray();
        }
        return { seconds: (performance.now() - start) / 1000 };
      },
    });
    const work = 'a new clone restores 1,000 results from S3, with 20 ms added to each request';
    report({ work, peer: 'one request after another', ours: ours.seconds, theirs: oneByOne.seconds, target: 0.1 });
  } finally {
    client.destroy();
    for (const action of teardowns) await action();
  }
}
