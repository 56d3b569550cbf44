// Tells one project's queues from another's. It lies among the drafts, since sharing those is what makes two
// folders the same project, at whatever paths they are mounted.

import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';
import { digestOf } from '../../base/hash.ts';
import { DRAFTS, PROJECT_ID } from '../../base/layout.ts';

/** The id, and who last built with it. */
function read(root: string): string[] {
  const file = `${root}/${DRAFTS}/${PROJECT_ID}`;
  return (fs.existsSync(file) && /^([0-9a-f]{16}) (\w*)\n$/.exec(fs.readFileSync(file, 'utf8'))?.slice(1)) || [];
}

function write(root: string, id: string, owner: string): string {
  const file = `${root}/${DRAFTS}/${PROJECT_ID}`;
  fs.mkdirSync(`${root}/${DRAFTS}`, { recursive: true });
  fs.writeFileSync(`${file}-${id}`, `${id} ${owner}\n`);
  fs.renameSync(`${file}-${id}`, file);
  return id;
}

/** For a worker, which looks again now and then. */
export function projectId(root: string): string {
  return read(root)[0] ?? write(root, randomBytes(8).toString('hex'), '');
}

/** For a build. A project that was copied from elsewhere, id and all, gets a new one. */
export function claimProjectId(root: string): string {
  const me = digestOf(`${hostname()} ${root}`);
  const [id, owner] = read(root);
  if (id && owner === me) return id;
  return write(root, id && !owner ? id : randomBytes(8).toString('hex'), me);
}
