// The types of PDF.js, which unpdf does not export by name.

import type { getDocumentProxy, getResolvedPDFJS } from 'unpdf';

export type PdfJs = Awaited<ReturnType<typeof getResolvedPDFJS>>;
export type Pdf = Awaited<ReturnType<typeof getDocumentProxy>>;
export type PdfPage = Awaited<ReturnType<Pdf['getPage']>>;
