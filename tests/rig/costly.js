// A project whose processor `answer` notes its calls, and an API that holds calls open.

import { EventEmitter, once } from 'node:events';
import http from 'node:http';
import { project } from './project.js';

export const ANSWER = 'steps/process/answer.js';

export const PIPELINE = `sources:
  rows: { uses: table, path: "sources/*.jsonl" }
steps:
  out: { each: rows, uses: export, with: { fields: [text, answer] } }
`;

export const numbered = (amount, prefix = 't') => Array.from({ length: amount }, (_, at) => `${prefix}${at}`);

/** JSON Lines with a row for each text. */
export const table = (texts) => texts.map((text, at) => `${JSON.stringify({ url: `u/${at}`, text })}\n`).join('');

/** A processor of `text` with these `traits`, which runs `body` for each `page`. It takes batches if the traits say so. */
export function processor(traits, body = 'page.answer = page.text.toUpperCase()') {
  const head = traits.includes('batch')
    ? 'runBatch(pages, { options }) {'
    : 'run(one, { options }) { const pages = [one];';
  return `import fs from 'node:fs';
export default { requires: ['text'], ${traits}, async ${head}
  fs.appendFileSync('calls', JSON.stringify(pages.map(({ text }) => text)) + '\\n');
  for (const page of pages) { ${body} }
} };`;
}

/** `calls()` gives the texts of each call since it was last asked. */
export function costly(t, files) {
  const p = project(t, { 'pipeline.yaml': PIPELINE, calls: '', ...files });
  p.calls = () => {
    const calls = p.read('calls').split('\n').filter(Boolean).map(JSON.parse);
    p.write({ calls: '' });
    return calls;
  };
  return p;
}

/** A processor's body that waits for the API. */
export const ASK = `page.answer = await (await fetch(process.env.API + page.text)).text()`;

/** `peak` is the most requests that it has held at once. */
export async function api(t, p) {
  const arrivals = new EventEmitter();
  const held = new Map();
  const service = {
    peak: 0,
    delay: undefined,
    /** Waits until it holds this many requests, and gives their texts. */
    async holding(amount) {
      while (held.size < amount) await once(arrivals, 'arrival');
      return [...held.values()];
    },
    /** Answers all requests from now on, each after a moment in which others can overlap it. */
    open(delay = 15) {
      service.delay = delay;
      for (const response of held.keys()) answer(response);
    },
  };
  const answer = (response) =>
    setTimeout(() => {
      const text = held.get(response);
      held.delete(response);
      response.end(text?.toUpperCase());
    }, service.delay);
  const server = http.createServer((request, response) => {
    held.set(response, request.url.slice(1));
    response.on('close', () => held.delete(response));
    service.peak = Math.max(service.peak, held.size);
    arrivals.emit('arrival');
    if (service.delay !== undefined) answer(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.closeAllConnections();
    server.close();
  });
  p.env.API = `http://127.0.0.1:${server.address().port}/`;
  return service;
}
