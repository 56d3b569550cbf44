// What a document says of itself, put where an HTML page would have it.

import { escapeHtml } from '../text/plain-text.ts';

/** What the file does not say is empty. */
export interface Metadata {
  title: string;
  author: string;
  /** In ISO 8601. */
  date: string;
}

/** What programs write where the author gave no title, and the name of the file that was printed. */
export const NO_TITLE =
  /^(?:\(?(?:untitled|no title|unknown|unspecified|anonymous|unbenannt|ohne titel|sans titre|sin título|senza titolo|sem título|без названия|無題|无标题|未命名)\)?(?:[ _-]?(?:document|presentation))?[ _-]?\d*|(?:word )?document ?\d*|(?:powerpoint[ -])?pr[eä]sentation ?\d*|slide 1|about:blank|microsoft (?:word|powerpoint) - (?:document|presentation)\d*|.*\.(?:docx?|pptx?|rtf|odt|dvi|indd|qxd|pdf))$/i;
export const NO_AUTHOR = /^\(?(?:unknown|unspecified|anonymous|un-named|(?:microsoft office|windows) user)\)?$/i;

export function withMetadata({ title, author, date }: Metadata, blocks: readonly string[]): string {
  const meta = (name: string, content: string): string =>
    content && `<meta name="${name}" content="${escapeHtml(content).replaceAll('"', '&quot;')}">`;
  return [title && `<title>${escapeHtml(title)}</title>`, meta('author', author), meta('date', date), ...blocks]
    .filter(Boolean)
    .join('\n');
}
