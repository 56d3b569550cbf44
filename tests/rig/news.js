// One stage of the news example by itself, over given sentences.

import { project } from './project.js';
import { runInShell } from './walk.js';

/** The packages come from npm's cache after the first time. `launch` sheds the certificates that npm may need. */
export const NPM_ENV = {
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  ...(process.env.NODE_EXTRA_CA_CERTS && { npm_config_cafile: process.env.NODE_EXTRA_CA_CERTS }),
};

/** A project from the template, with its packages. */
export async function newsProject(t) {
  const p = project(t);
  await p.json('init', '--template', 'news');
  p.env = { ...NPM_ENV };
  await runInShell(p, 'npm ci');
  return p;
}

/** The rows that `steps/STEP.ts` gives for the sentences of one article. `more` has further `sources`, and keys of the `stage`. */
export async function rowsOfStage(p, step, sentences, more = {}) {
  const rows = sentences.map((sentence, at) => ({
    url: `a#${at + 1}`,
    article: 'a',
    sentence,
    previous: sentences[at - 1] ?? '',
  }));
  const sources = { sentences: { uses: 'table', path: 'sentences.jsonl' }, ...more.sources };
  const stage = { each: 'sentences', uses: `./steps/${step}.ts`, ...more.stage };
  p.write({
    'sentences.jsonl': rows.map((row) => `${JSON.stringify(row)}\n`).join(''),
    'stage.yaml': JSON.stringify({ sources, steps: { [step]: stage } }),
  });
  await p.build('-f', 'stage.yaml');
  return p.rows(step);
}
