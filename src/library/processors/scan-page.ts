// What the processors share of a page: one pass over its HTML.

import { PipeError } from '../../base/errors.ts';
import type { Page } from '../../base/modules.ts';
import { type Scan, scanHtml } from '../../formats/html/scan-html.ts';
import type { ProcessContext } from '../builtin.ts';

const scans = new WeakMap<Page, { html: string; scan: Scan }>();

/** A key's value as text. Sources are not held to the types, and a table's cell may be a number or missing. */
export function textAt(page: Page, key: string): string {
  const value = page[key] ?? '';
  if (typeof value === 'object') {
    throw new PipeError(`its ${key} is not text`, `have the source give ${key} as a string`);
  }
  return String(value);
}

export function scanPage(page: Page, { wired, optionsOf }: ProcessContext): Scan {
  const html = textAt(page, 'body_html');
  const known = scans.get(page);
  // A project's processor may have replaced the HTML since.
  if (known?.html === html) return known.scan;
  const scan = scanHtml(html, {
    wantsText: wired.includes('text') || wired.includes('title'),
    dropsNavigation: wired.includes('text') && optionsOf('text').navigation === false,
  });
  scans.set(page, { html, scan });
  return scan;
}
