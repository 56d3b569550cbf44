// `pipe serve`, on a port that the system hands out.

import { once } from 'node:events';
import http from 'node:http';

/** Two notes, with vectors from the project's own processor. To it a feline is a cat, and "broken" is an error. */
export const PETS = {
  'pipeline.yaml': `
sources:
  notes: { uses: table, path: notes.csv }
steps:
  search:
    each: notes
    publish: out/pets
    index: { alias: pets, language: english, vector: meaning, fields: { title: text, text: text, meaning: vector(2) } }
`,
  'notes.csv': 'url,title,text\nhttps://example.org/cat,Cat,A cat sleeps\nhttps://example.org/dog,Dog,A dog barks\n',
  'steps/process/meaning.js': `export default {
    requires: ['text'],
    run(page) {
      if (page.text === 'broken') throw new Error('/srv/models/pets is missing');
      page.meaning = /cat|feline/.test(page.text) ? [1, 0] : [0, 1];
    },
  };`,
};

/** Resolves once it listens. `get` gives `{ status, headers, text, json }`. The project stops it when the test ends. */
export async function serve(project, ...args) {
  const run = project.start('serve', '--port', '0', ...args);
  while (!run.stdout.includes('\n')) {
    if (run.ended) throw new Error(`pipe serve ended:\n${run.stderr}`);
    await Promise.race([once(run.child.stdout, 'data'), run.done]);
  }
  const url = args.includes('--json') ? JSON.parse(run.stdout).url : run.stdout.trim();
  const get = async (path, options = {}) => {
    const [response] = await once(http.request(url, { path, ...options }).end(), 'response');
    const text = Buffer.concat(await response.toArray()).toString();
    const { statusCode: status, headers } = response;
    return { status, headers, text, json: text && /json/.test(headers['content-type']) ? JSON.parse(text) : undefined };
  };
  return { run, url, get };
}
