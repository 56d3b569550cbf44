// Undoes a body's `Content-Encoding`, with the slips that browsers bear with.

import zlib from 'node:zlib';
import { codeOf } from '../../base/errors.ts';
import { isGzip } from './read-bytes.ts';

interface Bounds {
  maxOutputLength: number;
  finishFlush?: number;
}

/** Where the compressed data starts, after the optional fields that the flags announce. */
function gzipHeaderLength(bytes: Buffer): number {
  const flags = bytes.readUInt8(3);
  let at = flags & 4 ? 12 + bytes.readUInt16LE(10) : 10;
  for (const text of [8, 16]) if (flags & text) at = bytes.indexOf(0, at) + 1;
  return flags & 2 ? at + 2 : at;
}

/** Browsers do not read what follows the compressed data. The data itself must be whole. */
function withAnyTrailer(strictly: () => Buffer, data: () => Buffer, bounds: Bounds): Buffer {
  try {
    return strictly();
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw error;
    return zlib.inflateRawSync(data(), bounds);
  }
}

function gunzip(bytes: Buffer, bounds: Bounds): Buffer {
  if (!isGzip(bytes)) throw new Error('it is not gzip');
  const data = (): Buffer => bytes.subarray(gzipHeaderLength(bytes));
  return withAnyTrailer(() => zlib.gunzipSync(bytes, bounds), data, bounds);
}

/** Some servers leave out zlib's header. */
function inflate(bytes: Buffer, bounds: Bounds): Buffer {
  const hasHeader = bytes.length > 1 && (bytes.readUInt8(0) & 15) === 8 && bytes.readUInt16BE(0) % 31 === 0;
  return withAnyTrailer(
    () => zlib.inflateSync(bytes, bounds),
    () => bytes.subarray(hasHeader ? 2 : 0),
    bounds,
  );
}

function unbrotli(bytes: Buffer, { maxOutputLength, finishFlush }: Bounds): Buffer {
  const ending = finishFlush && { finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH };
  return zlib.brotliDecompressSync(bytes, { maxOutputLength, ...ending });
}

const UNPACKERS = new Map([
  ['gzip', gunzip],
  ['x-gzip', gunzip],
  ['deflate', inflate],
  ['br', unbrotli],
]);

/** `isCut` says that this is only the start of the body. A name that is no encoding, such as `utf-8`, is passed over. */
export function decodeContent(body: Buffer, encodings: readonly string[], limit: number, isCut: boolean): Buffer {
  if (body.length === 0) return body;
  const bounds = { maxOutputLength: limit, ...(isCut && { finishFlush: zlib.constants.Z_SYNC_FLUSH }) };
  return encodings.reduceRight((bytes, name) => UNPACKERS.get(name)?.(bytes, bounds) ?? bytes, body);
}
