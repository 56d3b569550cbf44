// The block decoder of unbzip2-stream. The package's own stream decodes many blocks at a go, however large they grow.

declare module 'unbzip2-stream/lib/bit_iterator.js' {
  export type Bits = { bytesRead: number };
  export default function bitIterator(nextBytes: () => Buffer | undefined): Bits;
}

declare module 'unbzip2-stream/lib/bzip2.js' {
  import type { Bits } from 'unbzip2-stream/lib/bit_iterator.js';

  const bzip2: {
    /** Gives the size of a block, in units of 100,000 bytes. */
    header(bits: Bits): number;
    /** Decodes one block, and gives the checksum so far, or `null` at the end of a stream. */
    decompress(bits: Bits, write: (byte: number) => void, work: Int32Array, size: number, sum: number): number | null;
  };
  export default bzip2;
}
