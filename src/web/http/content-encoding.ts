// Undoes a body's `Content-Encoding`, and says what kind of miss a failure is.

import { pipeline, Readable } from 'node:stream';
import zlib from 'node:zlib';
import { codeOf, messageOf } from '../../base/errors.ts';
import { decodeContent } from '../../formats/text/content-encoding.ts';
import { PassingError, tooLarge } from '../miss.ts';

const UNPACKERS = new Map([
  ['gzip', zlib.createUnzip],
  ['x-gzip', zlib.createUnzip],
  ['deflate', zlib.createUnzip],
  ['br', zlib.createBrotliDecompress],
]);

/** The same as `unpack`, piece by piece. */
export async function* unpackStream(
  body: AsyncIterable<Buffer>,
  encodings: readonly string[],
  limit: number,
): AsyncIterable<Buffer> {
  let pieces = body;
  for (const name of encodings.toReversed()) {
    const unpacker = UNPACKERS.get(name);
    // An error reaches the loop below through the last stream.
    if (unpacker) pieces = pipeline(Readable.from(pieces), unpacker(), () => {});
  }
  let size = 0;
  for await (const piece of pieces) {
    size += piece.length;
    if (size > limit) throw tooLarge(limit);
    yield piece;
  }
}

export function unpack(body: Buffer, encodings: readonly string[], limit: number, isCut: boolean): Buffer {
  try {
    return decodeContent(body, encodings, limit, isCut);
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limit);
    throw new PassingError(`its ${encodings.join(', ')} encoding is damaged (${messageOf(error)})`);
  }
}
