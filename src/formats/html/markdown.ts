// Markdown as HTML. Front matter is left out, but for its title.

import { Lexer, Parser, type Token, type TokensList } from 'marked';
import { PipeError } from '../../base/errors.ts';
import { MAX_MARKDOWN_NESTING } from '../limits.ts';
import { escapeHtml } from '../text/plain-text.ts';

const FRONT_MATTER = /^---[ \t]*\n([\s\S]{0,20000}?)\n---[ \t]*(?:\n|$)/;
/** Spares the seconds that it takes to reach the limit in a long line. No rule or drawing has this many marks. */
const FAR_TOO_DEEP = /^(?: {0,3}(?:>|[-*+] |\d{1,9}[.)] )){1000}/m;

/** The title, which may be empty; nothing if the text between the two rules is only prose. */
async function titleIn(matter: string): Promise<string | undefined> {
  // yaml is CommonJS, whose names a bundle's `import()` gives only under `default`.
  const { isMap, parseDocument } = (await import('yaml')).default;
  const document = parseDocument(matter, { schema: 'failsafe', uniqueKeys: false });
  if (document.errors.length > 0 || !isMap(document.contents)) return undefined;
  const title = document.get('title');
  return typeof title === 'string' ? title : '';
}

function tooDeep(): PipeError {
  return new PipeError(`nests quotes, lists or emphasis more than ${MAX_MARKDOWN_NESTING} deep`, 'flatten them');
}

/** marked has no limit of its own, and reads the text again at each level. */
class ShallowLexer extends Lexer {
  #depth = 0;

  override blockTokens(source: string, tokens?: Token[], clipped?: boolean): TokensList {
    return this.#descend(() => super.blockTokens(source, tokens, clipped) as TokensList);
  }

  override inlineTokens(source: string, tokens?: Token[]): Token[] {
    return this.#descend(() => super.inlineTokens(source, tokens));
  }

  #descend<Tokens>(read: () => Tokens): Tokens {
    if (this.#depth++ > MAX_MARKDOWN_NESTING) throw tooDeep();
    const tokens = read();
    this.#depth--;
    return tokens;
  }
}

function render(markdown: string): string {
  if (FAR_TOO_DEEP.test(markdown)) throw tooDeep();
  return Parser.parse(new ShallowLexer().lex(markdown));
}

export async function markdownToHtml(text: string): Promise<string> {
  const markdown = text.replace(/\r\n?/g, '\n');
  const [whole = '', matter] = FRONT_MATTER.exec(markdown) ?? [];
  const title = matter === undefined ? undefined : await titleIn(matter);
  if (title === undefined) return render(markdown);
  return (title && `<title>${escapeHtml(title)}</title>\n`) + render(markdown.slice(whole.length));
}
