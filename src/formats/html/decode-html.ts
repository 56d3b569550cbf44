// The bytes of a page as text: in the encoding that it declares, as a browser has it, or else in the likeliest.

import { isAscii, isUtf8, transcode } from 'node:buffer';
import { decodeBuffer } from 'encoding-sniffer';
import { ResultType, Sniffer } from 'encoding-sniffer/sniffer';
import { decodeText, evidentEncoding } from '../text/decode.ts';

/** The standard's prescan stops at 1 kB, but browsers also obey a later `<meta>`, and real pages rely on that. */
const DECLARATION_WINDOW = 64 * 1024;

/** One character beyond ASCII sends `toString` down a path that takes three times as long as this. */
function fromUtf8(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  return isUtf8(bytes) ? transcode(bytes, 'utf8', 'utf16le').toString('utf16le') : bytes.toString();
}

/** `encoding` holds unless the bytes prove another. */
export function decodePage(bytes: Buffer, encoding: string | undefined): string {
  if (encoding === undefined || evidentEncoding(bytes)) return decodeText(bytes);
  // The sniffer has no more to find.
  return /^utf-8$/i.test(encoding) ? fromUtf8(bytes) : decodeBuffer(bytes, { userEncoding: encoding, maxBytes: 0 });
}

export function declaredEncoding(bytes: Buffer): string | undefined {
  const sniffer = new Sniffer({ maxBytes: DECLARATION_WINDOW });
  // In slices, because the sniffer would read on to the end of its window after it has found the answer.
  for (let at = 0; at < Math.min(bytes.length, DECLARATION_WINDOW); at += 1024) {
    sniffer.write(bytes.subarray(at, at + 1024));
    if (sniffer.resultType !== ResultType.DEFAULT) return sniffer.encoding;
  }
  return undefined;
}

/** `encoding` comes from outside the page, and outranks its `<meta>` as an HTTP header does. */
export function decodeHtml(bytes: Buffer, encoding?: string): string {
  return decodePage(bytes, encoding ?? declaredEncoding(bytes));
}
