// The title, author and date of a PDF.

import { type Metadata, NO_AUTHOR, NO_TITLE } from '../documents/metadata.ts';
import type { Pdf } from './pdfjs.ts';

const PDF_DATE = /^(?:D:)?(\d{4})(\d\d)?(\d\d)?(?:(\d\d)(\d\d)(\d\d)?(?:(Z)|([+-]\d\d)'?(\d\d)?)?)?/;

function isoDate(written: string): string {
  if (/^\d{4}-/.test(written)) return written;
  const [, year, month, day, hour, minute, second, utc, zoneHours, zoneMinutes = '00'] = PDF_DATE.exec(written) ?? [];
  const date = [year, month, day].filter(Boolean).join('-');
  if (hour === undefined) return date;
  return `${date}T${[hour, minute, second].filter(Boolean).join(':')}${zoneHours ? `${zoneHours}:${zoneMinutes}` : (utc ?? '')}`;
}

export async function metadataOf(pdf: Pdf): Promise<Metadata> {
  const { info, metadata } = await pdf.getMetadata();
  const field = (infoKey: string, xmpKey: string, placeholder?: RegExp): string =>
    [Reflect.get(info, infoKey), metadata?.get(xmpKey)]
      .map((value: unknown) => [value].flat().filter((part) => typeof part === 'string'))
      .map((parts) =>
        parts
          .join(', ')
          .replace(/[\s\0]+/g, ' ')
          .trim(),
      )
      .find((value) => value && !placeholder?.test(value)) ?? '';
  return {
    title: field('Title', 'dc:title', NO_TITLE),
    author: field('Author', 'dc:creator', NO_AUTHOR),
    date: isoDate(field('CreationDate', 'xmp:createdate')),
  };
}
