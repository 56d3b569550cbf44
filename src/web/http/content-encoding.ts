// Undoes a body's `Content-Encoding`, and says what kind of miss a failure is.

import { codeOf, messageOf } from '../../base/errors.ts';
import { decodeContent } from '../../formats/text/content-encoding.ts';
import { PassingError, tooLarge } from '../miss.ts';

export function unpack(body: Buffer, encodings: readonly string[], limit: number, isCut: boolean): Buffer {
  try {
    return decodeContent(body, encodings, limit, isCut);
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(limit);
    throw new PassingError(`its ${encodings.join(', ')} encoding is damaged (${messageOf(error)})`);
  }
}
