// A PDF as a page: its text as paragraphs, and its metadata where an HTML page would have it.

import type { getDocumentProxy } from 'unpdf';
import { messageOf, PipeError } from '../../base/errors.ts';
import { count, formatSize } from '../../base/units.ts';
import { MAX_PAGE_BYTES, MAX_PDF_PAGES } from '../limits.ts';
import { escapeHtml } from '../text/plain-text.ts';
import { joinPages, paragraphsOf } from './paragraphs.ts';

type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;

/** What the file does not say is empty. */
interface PdfMetadata {
  title: string;
  author: string;
  /** When it was made, in ISO 8601 and in the zone that it gives. */
  date: string;
}

const PDF_DATE = /^(?:D:)?(\d{4})(\d\d)?(\d\d)?(?:(\d\d)(\d\d)(\d\d)?(?:(Z)|([+-]\d\d)'?(\d\d)?)?)?/;

/** Readers allow a kilobyte of anything before the header. */
function isPdf(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(0, 1024)).includes('%PDF-');
}

function isoDate(written: string): string {
  if (/^\d{4}-/.test(written)) return written;
  const [, year, month, day, hour, minute, second, utc, zoneHours, zoneMinutes = '00'] = PDF_DATE.exec(written) ?? [];
  const date = [year, month, day].filter(Boolean).join('-');
  if (hour === undefined) return date;
  return `${date}T${[hour, minute, second].filter(Boolean).join(':')}${zoneHours ? `${zoneHours}:${zoneMinutes}` : (utc ?? '')}`;
}

async function metadataOf(pdf: Pdf): Promise<PdfMetadata> {
  const { info, metadata } = await pdf.getMetadata();
  const field = (infoKey: string, xmpKey: string): string =>
    [Reflect.get(info, infoKey), metadata?.get(xmpKey)]
      .map((value: unknown) => [value].flat().filter((part) => typeof part === 'string'))
      .map((parts) =>
        parts
          .join(', ')
          .replace(/[\s\0]+/g, ' ')
          .trim(),
      )
      .find(Boolean) ?? '';
  return {
    title: field('Title', 'dc:title'),
    author: field('Author', 'dc:creator'),
    date: isoDate(field('CreationDate', 'xmp:createdate')),
  };
}

async function textOf(pdf: Pdf): Promise<string[]> {
  if (pdf.numPages > MAX_PDF_PAGES) {
    throw new PipeError(`has more than the limit of ${count(MAX_PDF_PAGES, 'page')} for a PDF`, 'split the file');
  }
  const pages: string[][] = [];
  let length = 0;
  for (let number = 1; number <= pdf.numPages; number++) {
    const page = await pdf.getPage(number);
    const pieces = [];
    // Streamed, since a few compressed kilobytes can hold gigabytes of text.
    for await (const { items } of page.streamTextContent()) {
      for (const item of items) {
        length += item.str.length + 1;
        pieces.push(item);
      }
      if (length > MAX_PAGE_BYTES) {
        throw new PipeError(`holds more than the limit of ${formatSize(MAX_PAGE_BYTES)} of text`, 'split the file');
      }
    }
    pages.push(paragraphsOf(pieces));
    page.cleanup();
  }
  return joinPages(pages);
}

function toHtml({ title, author, date }: PdfMetadata, paragraphs: readonly string[]): string {
  const meta = (name: string, content: string): string =>
    content && `<meta name="${name}" content="${escapeHtml(content).replaceAll('"', '&quot;')}">`;
  return [
    title && `<title>${escapeHtml(title)}</title>`,
    meta('author', author),
    meta('date', date),
    ...paragraphs.map((paragraph) => `<p>${escapeHtml(paragraph)}</p>`),
  ]
    .filter(Boolean)
    .join('\n');
}

function explain(error: unknown): PipeError {
  if (error instanceof PipeError) return error;
  if (error instanceof Error && (error.name === 'PasswordException' || /encryption/.test(error.message))) {
    return new PipeError('is an encrypted PDF, which needs a password', 'save a copy without the password');
  }
  return new PipeError(`is a damaged PDF (${messageOf(error).replace(/\.$/, '')})`, 'fetch or save it again');
}

/** Errors leave naming the file to the caller. */
export async function pdfToHtml(bytes: Uint8Array): Promise<string> {
  const { getResolvedPDFJS } = await import('unpdf');
  const { getDocument } = await getResolvedPDFJS();
  let loading: ReturnType<typeof getDocument> | undefined;
  try {
    if (!isPdf(bytes)) throw new PipeError('is not a PDF', 'fetch it again, or give it its true extension');
    // A copy, because PDF.js takes the memory away from its owner. It would also print warnings.
    loading = getDocument({ data: new Uint8Array(bytes), verbosity: 0, useSystemFonts: true, isEvalSupported: false });
    const pdf = await loading.promise;
    const paragraphs = await textOf(pdf);
    if (paragraphs.length === 0) {
      throw new PipeError('is an image-only PDF, with no text to read', 'add text to it with an OCR program');
    }
    return toHtml(await metadataOf(pdf), paragraphs);
  } catch (error) {
    throw explain(error);
  } finally {
    await loading?.destroy();
  }
}
