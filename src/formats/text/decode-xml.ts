// The bytes of an XML file as text.

import { fromUtf8, recodeStream } from './decode.ts';
import { peek } from './peek.ts';

/** Unicode is told from the bytes, because an editor that saves in another encoding leaves the declaration as it was. */
export async function* xmlAsUtf8(bytes: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const { head, all } = await peek(bytes, 200);
  const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(
    Buffer.concat(head).toString('latin1', 0, 200),
  )?.[1];
  yield* recodeStream(all, declared);
}

export async function* decodeXml(bytes: AsyncIterable<Buffer>): AsyncIterable<string> {
  for await (const piece of xmlAsUtf8(bytes)) yield fromUtf8(piece);
}
