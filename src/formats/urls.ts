// One spelling for each URL, so that a link and the page that it leads to compare equal.

/** Lends an origin to relative URLs while they are resolved. The name is reserved, so no real link has it. */
const NOWHERE = 'https://relative.invalid/';

const TRACKING =
  /^(utm_\w+|gclid|gclsrc|dclid|gbraid|wbraid|fbclid|msclkid|yclid|twclid|igshid|mc_cid|mc_eid|mkt_tok|_ga|_gl|_hsenc|_hsmi)(=|$)/i;
/** What needs no escape. In a path that includes punctuation, since `a%28b%29` and `a(b)` name the same file. */
const PLAIN_IN_PATH = /[\w.~!$&'()*+,;=:@-]/;
const PLAIN_IN_QUERY = /[\w.~-]/;

function normaliseEscapes(text: string, plain: RegExp): string {
  return text.replace(/%([\da-f]{2})|[%[\]|^]/gi, (written, hex: string | undefined) => {
    if (hex === undefined) return encodeURIComponent(written);
    const character = String.fromCharCode(Number.parseInt(hex, 16));
    return plain.test(character) ? character : written.toUpperCase();
  });
}

function pathOf(url: URL): string {
  return normaliseEscapes(url.pathname, PLAIN_IN_PATH)
    .replace(/(\.html?)\.gz$/i, '$1')
    .replace(/\/index\.html?$/i, '/');
}

function queryOf({ search }: URL): string {
  if (search === '') return '';
  const kept = normaliseEscapes(search.slice(1), PLAIN_IN_QUERY)
    .split('&')
    .filter((parameter) => parameter !== '' && !TRACKING.test(parameter));
  return kept.length === 0 ? '' : `?${kept.join('&')}`;
}

function parse(href: string, base: string): URL | undefined {
  try {
    return new URL(href, base);
  } catch {
    return undefined;
  }
}

/** Keeps a colon in the first name of a relative URL from reading as a scheme. */
export function escapeScheme(path: string): string {
  return path.replace(/^[^/]*:/, (first) => first.replaceAll(':', '%3A'));
}

/** `%E9` for a character that stands for one byte. */
export function escapeByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

/** What a request asks for: the path and the query, even an empty one. */
export function requestTarget({ pathname, search, href }: URL): string {
  return pathname + (search || (/^[^#]*\?(#|$)/.test(href) ? '?' : ''));
}

/** Escapes what would break a line of tab-separated URLs. */
export function escapeBreaks(url: string): string {
  return url.replace(/[\t\n\r]/g, encodeURIComponent);
}

/** Where a page is, which may be a relative URL, and how the URLs in it resolve. */
export class Address {
  readonly canonical: string;
  readonly isRelative: boolean;
  readonly #scheme: string | undefined;
  /** Relative URLs start with a slash only if the page's own does. */
  readonly #isRooted: boolean;
  /** The top folder of a relative URL stands for its site, so that is where a link such as `/about.html` starts. */
  readonly #site: string;
  readonly #base: string;

  /** `base` is the page's `<base href>`. */
  constructor(url: string, base?: string) {
    const parsed = parse(url, NOWHERE);
    const own = parsed?.href ?? NOWHERE;
    this.isRelative = own.startsWith(NOWHERE);
    this.#scheme = parsed?.protocol;
    this.#isRooted = url.startsWith('/');
    this.#site = this.isRelative && !this.#isRooted ? (/^\/[^/]+(?=\/)/.exec(parsed?.pathname ?? '')?.[0] ?? '') : '';
    this.#base = own;
    this.canonical = (parsed && this.#spell(parsed)) ?? escapeBreaks(url.trim());
    const declared = base === undefined ? undefined : this.#parse(base);
    if (declared && this.#spell(declared) !== undefined) this.#base = declared.href;
  }

  /** The canonical form of a link's target, unless it is malformed or leads to no page. */
  resolve(href: string): string | undefined {
    const url = this.#parse(href);
    return url && this.#spell(url);
  }

  #parse(href: string): URL | undefined {
    const isFromTop = this.#site !== '' && this.#base.startsWith(NOWHERE) && /^\s*\/(?!\/)/.test(href);
    return parse(isFromTop ? this.#site + href.trimStart() : href, this.#base);
  }

  #spell(url: URL): string | undefined {
    const { protocol, host } = url;
    // Pages under another scheme, such as `file:`, still link to each other.
    const leadsToPage = protocol === 'https:' || protocol === 'http:' || protocol === this.#scheme;
    if (!leadsToPage || !url.href.startsWith('//', protocol.length)) return undefined;
    const origin = `${protocol}//${host}`;
    const path = pathOf(url);
    if (`${origin}/` !== NOWHERE) return origin + path + queryOf(url);
    return (this.#isRooted ? path : escapeScheme(path.slice(1)) || './') + queryOf(url);
  }
}
