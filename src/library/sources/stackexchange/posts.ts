// The rows of a Posts.xml, streamed.

import { SaxesParser } from 'saxes';
import { PipeError } from '../../../base/errors.ts';
import { formatSize } from '../../../base/units.ts';
import { MAX_ROW_BYTES } from '../../../formats/limits.ts';
import { decodeXml } from '../../../formats/text/decode-xml.ts';

export interface Post {
  /** Where the row starts. */
  line: number;
  fields: Readonly<Record<string, string | undefined>>;
}

/** Real dumps refer to control characters that XML forbids, such as `&#x0E;`. The parser leaves them as written. */
const HARMLESS = /malformed character entity\.$/;
/** The element at each depth. */
const ELEMENTS = ['posts', 'row'];
const REFETCH = 'fetch or unpack the dump again';

export async function readPosts(
  bytes: AsyncIterable<Buffer>,
  shown: string,
  onPost: (post: Post) => void,
): Promise<void> {
  const parser = new SaxesParser();
  let depth = 0;
  let line = 1;
  let unparsed = 0;
  let hasEnded = false;

  parser.on('error', ({ message }) => {
    if (HARMLESS.test(message)) return;
    if (hasEnded && parser.position === 0) throw new PipeError(`${shown}: the dump is empty`, REFETCH);
    if (hasEnded) throw new PipeError(`${shown}:${parser.line}: the dump is cut off before </posts>`, REFETCH);
    // The parser's message opens with the line and the column.
    throw new PipeError(`${shown}:${message.replace(/\.$/, '')}`, REFETCH);
  });
  parser.on('opentagstart', ({ name }) => {
    line = parser.line;
    if (name === ELEMENTS[depth]) return;
    throw new PipeError(
      `${shown}:${line}: found <${name}> where a dump has <${ELEMENTS[depth] ?? '/row'}>`,
      'give the Posts.xml of a Stack Exchange dump',
    );
  });
  parser.on('opentag', ({ attributes }) => {
    unparsed = 0;
    if (++depth === ELEMENTS.length) onPost({ line, fields: attributes });
  });
  parser.on('closetag', () => depth--);

  for await (const text of decodeXml(bytes)) {
    unparsed += text.length;
    parser.write(text);
    if (unparsed > MAX_ROW_BYTES) {
      throw new PipeError(`${shown}:${line}: the row is over the limit of ${formatSize(MAX_ROW_BYTES)}`, REFETCH);
    }
  }
  hasEnded = true;
  parser.close();
}
