// Markdown as HTML. Front matter becomes a title and `<meta>` tags.

import { Lexer, Marked, type MarkedExtension, Parser, type Token, type TokensList } from 'marked';
import { PipeError } from '../../base/errors.ts';
import { MAX_MARKDOWN_NESTING } from '../limits.ts';
import { escapeHtml } from '../text/plain-text.ts';
import { Footnotes, hasFootnotes } from './footnotes.ts';
import { frontMatterOf } from './front-matter.ts';

/** The tags that GitHub shows as text, since each would take what follows it for its own. */
const SHOWN_AS_TEXT = /<(?=\/?(?:title|textarea|style|xmp|iframe|noembed|noframes|script|plaintext)(?:[\s/>]|$))/gi;
/** These hide what they hold, so they are text where nothing ends them. */
const HIDING = [
  { start: /<(?=!--)/g, end: /-->/ },
  { start: /<(?=template[\s>])/gi, end: /<\/template/i },
  { start: /<(?=noscript[\s>])/gi, end: /<\/noscript/i },
];
/** `{#id}`, with any classes and attributes beside it, as Pandoc, Hugo and kramdown write it. */
const HEADING_ATTRIBUTES =
  /\{:? ?((?:[#.][\p{L}\p{N}_.:-]+(?: +|(?=\}))|[\w-]+=(?:&quot;[^{}&]*&quot;|[\w-]+)(?: +|(?=\})))+)\}$/u;
/** Spares the seconds that it takes to reach the limit in a long line. No rule or drawing has this many marks. */
const FAR_TOO_DEEP = /^(?: {0,3}(?:>|[-*+] |\d{1,9}[.)] )){1000}/m;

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

function rawHtmlOf(markdown: string): MarkedExtension {
  const asText = [SHOWN_AS_TEXT, ...HIDING.filter(({ end }) => !end.test(markdown)).map(({ start }) => start)];
  return {
    tokenizer: {
      // marked would stop escaping the text after it.
      tag: (source) => (/^<script[\s>]/i.test(source) ? undefined : false),
    },
    renderer: { html: ({ text }) => asText.reduce((html, tag) => html.replace(tag, '&lt;'), text) },
  };
}

const headingIds: MarkedExtension = {
  renderer: {
    heading({ tokens, depth, text }) {
      if (!text.endsWith('}')) return false;
      const html = this.parser.parseInline(tokens);
      const start = html.lastIndexOf('{');
      const attributes = HEADING_ATTRIBUTES.exec(html.slice(start))?.[1];
      if (attributes === undefined || !/(?:^| )[#.]/.test(attributes) || text.includes('\\{')) return false;
      const id = /(?:^| )#(\S+)/.exec(attributes)?.[1];
      return `<h${depth}${id ? ` id="${id}"` : ''}>${html.slice(0, start).trimEnd()}</h${depth}>\n`;
    },
  },
};

function render(markdown: string): string {
  if (FAR_TOO_DEEP.test(markdown)) throw tooDeep();
  const footnotes = new Footnotes();
  const extensions = hasFootnotes(markdown) ? footnotes.extensions : null;
  const options = new Marked(rawHtmlOf(markdown), headingIds, { extensions }).defaults;
  const htmlOf = (tokens: Token[]): string => Parser.parse(tokens, options);
  return htmlOf(new ShallowLexer(options).lex(markdown)) + footnotes.list(htmlOf);
}

function meta(name: string, content: string): string {
  return content && `<meta name="${name}" content="${escapeHtml(content).replaceAll('"', '&quot;')}">\n`;
}

export async function markdownToHtml(text: string): Promise<string> {
  const markdown = text.replace(/\r\n?/g, '\n');
  const { length = 0, title = '', date = '', authors = [] } = (await frontMatterOf(markdown)) ?? {};
  const head = [
    title && `<title>${escapeHtml(title)}</title>\n`,
    meta('date', date),
    ...authors.map((name) => meta('author', name)),
  ];
  return head.join('') + render(markdown.slice(length));
}
