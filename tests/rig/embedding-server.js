// A server with OpenAI's `/embeddings` route, whose vectors count three words.

import http from 'node:http';
import { json } from 'node:stream/consumers';
import { listen } from './listen.js';

export function vectorOf(text) {
  return [/cat|kitten/g, /dog|puppy/g, /fish|trout/g].map((words) => (text.match(words)?.length ?? 0) + 0.1);
}

/** `server.answer(request)` may give `{ status, headers, body }` in place of the vectors, which come in reverse order. */
export async function embeddingServer(t, embed = vectorOf) {
  const server = { requests: [], answer: () => undefined, texts: () => server.requests.flatMap(({ input }) => input) };
  const port = await listen(
    t,
    http.createServer(async (incoming, outgoing) => {
      const { url: path, headers: given } = incoming;
      const request = { ...(await json(incoming)), path, key: given.authorization, at: performance.now() };
      server.requests.push(request);
      const data = request.input.map((text, index) => ({ index, embedding: embed(text) })).reverse();
      const { status = 200, headers, body = { data } } = (await server.answer(request)) ?? {};
      outgoing.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
    }),
  );
  server.url = `http://127.0.0.1:${port}/v1`;
  return server;
}
