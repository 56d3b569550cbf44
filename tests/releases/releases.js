// The recorded releases, and the project of one as that release left it.

import fs from 'node:fs';
import { project, repository } from '../rig/project.js';
import { readYaml, unpack } from './archive.js';
import { site } from './site.js';
import { keysInAnswer } from './surface.js';

export const FIXTURES = `${repository}tests/fixtures`;

export function releases() {
  return fs.readdirSync(`${FIXTURES}/releases`).map((name) => {
    const read = (part) => readYaml(`${FIXTURES}/releases/${name}/${part}.yaml`);
    return { name, files: read('files'), indexes: read('indexes'), answers: read('answers'), surface: read('surface') };
  });
}

/** A project that holds `files`. Its `requests` are those that reach the site. */
export async function restore(t, files, variables) {
  const p = project(t);
  unpack(p, files);
  const { env, requests } = await site(t);
  // `null` unsets a variable that the environment might otherwise bring in.
  const given = Object.entries(variables).map(([name, value]) => [name, value ?? undefined]);
  return Object.assign(p, { requests, env: { ...env, ...Object.fromEntries(given) } });
}

/** Makes a call's edits, runs it, and gives its exit status and answer. */
export async function ask(p, { write = {}, args }) {
  p.write(write);
  return p.pipe(...args.split(' ').map((arg) => (arg === '$SERVER' ? p.env.SERVER : arg)), '--json');
}

/** Which documents a search found. Their order, scores and snippets may get better. */
export function foundBy({ total, hits }) {
  return {
    total,
    hits: hits.map(({ url, title, source, chunk, id }) => JSON.stringify({ url, title, source, chunk, id })).sort(),
  };
}

/** Repeats recorded calls. Each must end as it did, with every key that its answer had. */
export async function checkCalls(t, p, calls) {
  for (const call of calls) {
    const { code, stderr, json } = await ask(p, call);
    const keys = keysInAnswer(json);
    const lost = call.keys.filter((key) => !keys.includes(key));
    t.strictSame({ code, lost }, { code: call.code, lost: [] }, `pipe ${call.args}`, { stderr });
  }
}
