// The two official clients, each reduced to one function that sends a request once.

import { codeOf, PipeError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';

export interface ClientOptions {
  /** Without credentials. */
  url: string;
  authorization: string | undefined;
  /** Certificates in PEM form. */
  ca: string | undefined;
}

export interface Message {
  method: string;
  path: string;
  querystring: Record<string, unknown>;
  body?: Record<string, unknown>;
  bulkBody?: Buffer;
}

export interface Answer {
  statusCode: number;
  headers: Record<string, unknown>;
  body: unknown;
}

/** Gives the server's answer whatever its status, and rejects only if there was none. */
export type Send = (message: Message, timeoutMs: number) => Promise<Answer>;

export const LONGEST_WAIT_MS = 300_000;

// Left to themselves, both clients send any request again after a reset, whether or not it was applied.
function commonOptions({ url, authorization }: ClientOptions): {
  node: string;
  headers: Record<string, string>;
  maxRetries: number;
  requestTimeout: number;
} {
  const headers: Record<string, string> = authorization ? { authorization } : {};
  return { node: url, headers, maxRetries: 0, requestTimeout: LONGEST_WAIT_MS };
}

function answerIn(error: unknown): Answer {
  const answer = isRecord(error) ? error.meta : undefined;
  if (isRecord(answer) && answer.statusCode && !/Connection|Timeout|Aborted/.test(String(error))) {
    return answer as unknown as Answer;
  }
  throw error;
}

async function elasticsearch(options: ClientOptions): Promise<Send> {
  const { Client, HttpConnection } = await import('@elastic/elasticsearch');
  // The default connection compiles an HTTP parser on every thread, and keeps no timeout per request.
  const { transport } = new Client({ ...commonOptions(options), Connection: HttpConnection, tls: { ca: options.ca } });
  return (message, requestTimeout) =>
    transport.request(message, { requestTimeout, meta: true }).then((answer) => answer as Answer, answerIn);
}

async function opensearch(options: ClientOptions): Promise<Send> {
  const { Client } = await import('@opensearch-project/opensearch').catch((error: unknown) => {
    if (codeOf(error) !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new PipeError(
      'engine: opensearch needs the OpenSearch client, which is not installed',
      'install it beside pipe: npm install @opensearch-project/opensearch (with -g if pipe is global)',
    );
  });
  const { transport } = new Client({ ...commonOptions(options), ssl: { ca: options.ca } });
  return (message, requestTimeout) =>
    transport.request({ ...message }, { requestTimeout }).then((answer) => answer as Answer, answerIn);
}

export const clients: Readonly<Record<string, (options: ClientOptions) => Promise<Send>>> = {
  elasticsearch,
  opensearch,
};
