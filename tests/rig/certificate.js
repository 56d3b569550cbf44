// A self-signed certificate, and the command run so that it trusts it.

import { execFileSync } from 'node:child_process';
import { launch, project } from './project.js';

/** `{ key, cert, pipe(p, ...args) }` for these host names. */
export function certificate(t, ...hosts) {
  const folder = project(t);
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test';
  const names = `subjectAltName=${hosts.map((host) => `DNS:${host}`)}`;
  execFileSync('openssl', [...request.split(' '), '-addext', names], { cwd: folder.dir, stdio: 'ignore' });
  const trusting = [`NODE_EXTRA_CA_CERTS=${folder.path('cert')}`, process.execPath];
  return {
    key: folder.read('key'),
    cert: folder.read('cert'),
    pipe: (p, ...args) => launch('env', [...trusting, p.bin, ...args], { cwd: p.dir, env: p.env }).done,
  };
}
