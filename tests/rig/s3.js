// A real S3 server on loopback, behind a proxy that can delay, hold and cut its traffic.

import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import os from 'node:os';
import path from 'node:path';
import { listen } from './listen.js';
import { launch, repository } from './project.js';

const SERVER = `
new (require('s3rver'))({
  address: '127.0.0.1', port: 0, silent: true, vhostBuckets: false,
  directory: process.argv[1], configureBuckets: [{ name: 'team' }],
}).run().then(({ port }) => console.error('port', port));`;

/**
 * Gives `{ env, folder, requests, hook }`. The bucket is `team`, and `folder` holds its files.
 * `hook(request, response)` is awaited before a request is passed on. If it gives true, the request is its affair.
 */
export async function s3(t) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pipe-s3-'));
  const server = launch(process.execPath, ['-e', SERVER, folder], { cwd: repository });
  t.teardown(async () => {
    server.child.kill();
    await server.done;
    fs.rmSync(folder, { recursive: true, force: true });
  });
  const port = Number(/port (\d+)/.exec(await server.said(/port \d+\n/))[1]);
  const agent = new http.Agent({ keepAlive: true });
  t.teardown(() => agent.destroy());
  const front = { folder: `${folder}/team`, requests: [], hook: undefined };
  const writes = new Map();
  const proxy = http.createServer(async (request, response) => {
    const { method, url, headers } = request;
    front.requests.push(`${method} ${url}`);
    if (await front.hook?.(request, response)) return;
    // S3 replaces an object in one step. s3rver writes into its file, so writers of one object take turns here.
    if (method === 'POST' || (method === 'PUT' && !url.includes('partNumber'))) {
      const [object] = url.split('?');
      const before = writes.get(object);
      writes.set(object, Promise.all([before, once(response, 'close')]));
      await before;
    }
    const onward = http.request({ host: '127.0.0.1', port, method, path: url, headers, agent }, (reply) => {
      reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    });
    request.on('error', () => onward.destroy()).pipe(onward.on('error', () => response.destroy()));
  });
  front.env = {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${await listen(t, proxy)}`,
    AWS_ACCESS_KEY_ID: 'S3RVER',
    AWS_SECRET_ACCESS_KEY: 'S3RVER',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: '/dev/null',
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
    AWS_ENDPOINT_URL_S3: undefined,
    AWS_PROFILE: undefined,
    AWS_REGION: undefined,
    AWS_SESSION_TOKEN: undefined,
  };
  return front;
}
