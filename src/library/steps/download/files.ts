// `download` with `files`: each URL becomes a chunk, named as a browser would save it.

import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { PipeError } from '../../../base/errors.ts';
import { maskUrls } from '../../../base/redact.ts';
import { count } from '../../../base/units.ts';
import { withFetcher } from '../../../web/fetcher.ts';
import type { Reply, Target } from '../../../web/fetching.ts';
import { RawFiles } from '../../../web/raw-files.ts';
import { UrlSecrets } from '../../../web/url-secrets.ts';
import type { BuiltinJob } from '../../builtin.ts';
import { chunkNames, type WantedName } from '../chunk-names.ts';

const EXTENSION = /(?:\.tar)?\.[a-z\d]{1,10}$/i;

function textOf(bytes: Buffer): string {
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

function percentDecode(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => textOf(Buffer.from(escapes.replaceAll('%', ''), 'hex')));
}

/** The name in a `Content-Disposition` header, whose bytes were read as Latin-1. */
function offeredName(header = ''): string {
  const [, encoded] = /(?:^|;)\s*filename\*\s*=\s*"?[\w-]*'[\w-]*'([^;"]+)/i.exec(header) ?? [];
  const [, quoted, bare = ''] = /(?:^|;)\s*filename\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/i.exec(header) ?? [];
  return percentDecode(textOf(Buffer.from(encoded ?? quoted?.replaceAll('\\"', '"') ?? bare, 'latin1')));
}

function lastPart(path: string): string {
  return path.split(/[/\\]/).findLast(Boolean)?.trim() ?? '';
}

/** A listed URL comes before the one that it leads to, whose name may change with each version. */
function nameOf(url: string, reply: Reply): WantedName {
  const inUrls = [url, reply.url].map((one) => lastPart(percentDecode(one.replace(/^file:|[?#].*/gi, ''))));
  const name =
    lastPart(offeredName(reply.headers['content-disposition'])) ||
    (inUrls.find((one) => EXTENSION.test(one)) ?? inUrls[0] ?? '');
  const [ext = ''] = EXTENSION.exec(name) ?? [];
  return { id: url, stem: name.slice(0, name.length - ext.length), ext };
}

async function* asFiles(targets: AsyncIterable<Target>): AsyncIterable<Target> {
  for await (const target of targets) yield { ...target, isFile: true };
}

export async function downloadFiles(job: BuiltinJob, targets: AsyncIterable<Target>): Promise<void> {
  const secrets = new UrlSecrets(job.secrets);
  const store = new RawFiles(job.root);
  const wanted: WantedName[] = [];
  const missing: string[] = [];
  // No chunk's name starts with a dot.
  const draftOf = (at: number): string => `${job.output}/.${at}`;
  await withFetcher(job, async (fetcher) => {
    for await (const [target, reply] of fetcher.getAll(asFiles(targets))) {
      const url = maskUrls(secrets.hide(target.url, ''));
      if (reply?.ok) {
        await store.copy(reply.digest, draftOf(wanted.length));
        wanted.push({ ...nameOf(url, reply), id: `${target.isOwn} ${secrets.hide(target.url, '')}` });
      } else missing.push(url);
    }
  });
  if (missing.length > 0 && job.options.on_error !== 'skip') {
    throw new PipeError(
      `${count(missing.length, 'URL')} gave no file${missing.length > 1 ? ', such as' : ':'} ${missing[0]}`,
      'correct the list, or go on without it, by with.on_error: skip',
    );
  }
  for (const [at, name] of chunkNames(wanted).entries()) fs.renameSync(draftOf(at), `${job.output}/${name}`);
}
