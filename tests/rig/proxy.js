// A proxy in front of a real node, to make the faults of a network and of a busy server.

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import os from 'node:os';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

/** Headers that describe one hop's bytes, which a hook may have changed. */
const OF_ONE_HOP = ['host', 'connection', 'content-length', 'transfer-encoding', 'content-encoding', 'accept-encoding'];

async function read(message) {
  const bytes = await buffer(message);
  const isPacked = message.headers['content-encoding'] === 'gzip' && bytes.length > 0;
  return {
    headers: Object.fromEntries(Object.entries(message.headers).filter(([name]) => !OF_ONE_HOP.includes(name))),
    body: (isPacked ? gunzipSync(bytes) : bytes).toString(),
  };
}

/** The text of each parsed reply. One that no hook has changed goes on as it came, with its long numbers whole. */
const originals = new WeakMap();

function textOf(body = '') {
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  const original = originals.get(body);
  return original?.rewritten === text ? original.text : text;
}

async function send(address, { method, path, headers, body }) {
  const text = textOf(body);
  const outgoing = (address.protocol === 'https:' ? https : http).request(address.origin, {
    method,
    path,
    headers: { ...headers, 'content-length': Buffer.byteLength(text) },
  });
  const [incoming] = await once(outgoing.end(text), 'response');
  const reply = { status: incoming.statusCode, ...(await read(incoming)) };
  if (!reply.body || !reply.headers['content-type']?.includes('json')) return reply;
  const parsed = JSON.parse(reply.body);
  originals.set(parsed, { text: reply.body, rewritten: JSON.stringify(parsed) });
  return { ...reply, body: parsed };
}

/** A certificate for 127.0.0.1 that is its own authority. */
function certify(t) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pipe-ca-'));
  t.teardown(() => fs.rmSync(folder, { recursive: true }));
  const command =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -keyout key.pem -out ca.pem ' +
    '-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', command.split(' '), { cwd: folder, stdio: 'pipe' });
  const ca = path.join(folder, 'ca.pem');
  return { ca, cert: fs.readFileSync(ca), key: fs.readFileSync(path.join(folder, 'key.pem')) };
}

/**
 * Gives `{ url, ca, requests, hook, hold }`. With `tls`, `url` is HTTPS and `ca` is the file that vouches for it.
 *
 * Set `hook` to `async (request, forward) => reply`. A request is `{ method, path, headers, body }`, its body text.
 * A reply is `{ status, headers, body }`, its body parsed JSON. `forward(changes)` asks the node, and gives its reply.
 *
 *   pass      return nothing
 *   hold      await something first
 *   answer    return { status: 429, body }
 *   rewrite   return forward({ body }), or change what forward() gave and return it
 *   reset     return 'reset', after forward() if the node is to apply the request
 */
export async function proxy(t, node, { tls = false } = {}) {
  const address = new URL(node.url);
  const { ca, ...keys } = tls ? certify(t) : {};
  const holds = new Set();
  const front = {
    ca,
    /** `METHOD path` of every request so far. */
    requests: [],
    hook: undefined,
    /** Stops the next request that `matches`. Resolves once it is there, with a function that lets it go on. */
    hold: (matches) => new Promise((arrive) => holds.add({ matches, arrive })),
  };

  async function replyTo(request) {
    front.requests.push(`${request.method} ${request.path}`);
    const hold = [...holds].find(({ matches }) => matches(request));
    if (holds.delete(hold)) await new Promise((release) => hold.arrive(release));
    let forwarded;
    const forward = (changes) => {
      forwarded = send(address, { ...request, ...changes });
      return forwarded;
    };
    return (await front.hook?.(request, forward)) ?? forwarded ?? forward();
  }

  const listener = (tls ? https : http).createServer(keys, async (incoming, outgoing) => {
    // A client that was killed in mid-request has nobody to answer.
    const message = await read(incoming).catch(() => undefined);
    if (!message) return;
    const reply = await replyTo({ method: incoming.method, path: incoming.url, ...message });
    if (reply === 'reset') return void (tls ? incoming.socket.destroy() : incoming.socket.resetAndDestroy());
    const text = textOf(reply.body);
    outgoing.writeHead(reply.status, reply.headers ?? (text ? { 'content-type': 'application/json' } : {})).end(text);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => listener.close().closeAllConnections());
  const credentials = address.username && `${address.username}:${address.password}@`;
  front.url = `${tls ? 'https' : 'http'}://${credentials}127.0.0.1:${listener.address().port}`;
  return front;
}
