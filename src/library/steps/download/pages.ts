// Reads a checkpoint of `download` as pages, with their bodies from the raw store.

import { setImmediate } from 'node:timers/promises';
import { PipeError } from '../../../base/errors.ts';
import { RAW_STORE } from '../../../base/layout.ts';
import type { Page } from '../../../base/modules.ts';
import { formatSize } from '../../../base/units.ts';
import { type Format, formatOf, html, markdown, pdf, plainText } from '../../../formats/page-formats.ts';
import { decodeText, encodingNamed } from '../../../formats/text/decode.ts';
import { unpackPage } from '../../../formats/text/page-bytes.ts';
import { isBinary } from '../../../formats/text/plain-text.ts';
import type { NamedFile } from '../../../formats/text/read-bytes.ts';
import { readLines } from '../../../formats/text/read-lines.ts';
import { RawStore } from '../../../web/raw-store.ts';
import type { CheckpointContext } from '../../builtin.ts';

export interface IndexRow {
  url: string;
  term: string;
  final_url: string;
  status: number;
  content_type: string;
  digest: string;
}

const SAMPLE_BYTES = 8192;

/** Servers call a PDF anything, and Markdown plain text, so the bytes and the name have a say. */
function formatFor({ content_type, final_url }: IndexRow, bytes: Buffer): Format | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const type = content_type.toLowerCase();
  const named = formatOf(final_url.replace(/[?#].*/, ''));
  if (/^\s*%PDF-/.test(sample.toString('latin1'))) return pdf;
  if (/^[^;]*html/.test(type)) return html;
  if (/^[^;]*pdf/.test(type)) return pdf;
  if (/^[^;]*markdown/.test(type)) return markdown;
  if (type.startsWith('text/plain')) return named === markdown ? named : plainText;
  if (named) return named;
  const text = decodeText(sample);
  if (isBinary(text)) return undefined;
  return /^\s*</.test(text) ? html : plainText;
}

async function htmlOf(row: IndexRow, stored: Buffer): Promise<string | undefined> {
  const bytes = unpackPage(stored, plainText.maxBytes);
  const format = formatFor(row, bytes);
  if (!format) return undefined;
  if (bytes.length > format.maxBytes) {
    throw new PipeError(`is over the limit of ${formatSize(format.maxBytes)} for such a page`, 'take it off the list');
  }
  const charset = /;\s*charset\s*=\s*["']?([\w.:-]+)/i.exec(row.content_type)?.[1];
  return (await format.load())(bytes, charset && encodingNamed(charset));
}

export async function* readPages(checkpoint: NamedFile, context: CheckpointContext): AsyncIterable<Partial<Page>> {
  const store = await RawStore.openToRead(context.root);
  try {
    for await (const { lines } of readLines(checkpoint)) {
      for (const line of lines) {
        const row: IndexRow = JSON.parse(line);
        const { digest, ...keys } = row;
        const bytes = store?.body(digest);
        if (!bytes) {
          throw new PipeError(
            `${RAW_STORE} ${store ? 'does not hold' : 'is missing, and with it'} the page of ${row.url}`,
            `restore it, or fetch anew with: pipe build --force ${context.step}`,
          );
        }
        try {
          const body_html = await htmlOf(row, bytes);
          if (body_html === undefined) context.passOver(new PipeError(`${row.url} holds binary data, not text`));
          else yield { ...keys, body_html };
        } catch (error) {
          if (!(error instanceof PipeError)) throw error;
          context.badPage(
            new PipeError(`${row.url} ${error.message}`, `give "${context.step}" with.on_error: skip to leave it out`),
          );
        }
      }
      // SQLite's results are freed only between turns of the event loop.
      await setImmediate();
    }
  } finally {
    store?.close();
  }
}
