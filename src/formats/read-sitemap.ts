// The URLs in a sitemap, an index of them, a feed, a text list or a robots.txt, streamed. The content tells which it is.

import { decodeXML } from 'entities/decode';
import { SaxesParser } from 'saxes';
import { PipeError } from '../base/errors.ts';
import { formatSize } from '../base/units.ts';
import { decodeXml } from './text/decode-xml.ts';
import { peek } from './text/peek.ts';

export interface SitemapEntry {
  kind: 'page' | 'sitemap';
  /** As written, so it may be relative or malformed. */
  url: string;
}

/** Once unpacked. The protocol allows 50 MB, which real sites overstep. */
const MAX_SITEMAP_CHARACTERS = 250_000_000;
/** Of a line, a tag or the text between two, which are held whole. A feed may carry whole articles. */
const MAX_PIECE_CHARACTERS = 8_000_000;
const MAX_SITEMAP_NESTING = 200;

const MEND = 'give the URL of a robots.txt, a sitemap or a feed';
/** By a document's root: the element of each entry, and what that leads to. */
const ROOTS = new Map<string, [entry: string, kind: SitemapEntry['kind']]>([
  ['urlset', ['url', 'page']],
  ['sitemapindex', ['sitemap', 'sitemap']],
  ['rss', ['item', 'page']],
  ['RDF', ['item', 'page']],
  ['feed', ['entry', 'page']],
]);
/** Where an entry's URL may be, the best first. `.` is its own text. */
const PLACES = ['loc', 'link', 'guid', '.'];
/** Faults of real sitemaps that cost no URL. */
const HARMLESS = /XML declaration|outside of root|only one root|disallowed character\.|malformed comment|"\]\]>"/;
/**
 * Stands for `&` while the parser reads, so that it sees no entity. It would take all that follows the bare `&` of a
 * careless sitemap, up to the next `;`, for an entity's name. Unicode never assigns this code.
 */
const AMPERSAND = '\ufdd0';

function split(name: string): { prefix: string; local: string } {
  const end = name.indexOf(':') + 1;
  return { prefix: name.slice(0, end), local: name.slice(end) };
}

function restore(text: string): string {
  return text.replaceAll(AMPERSAND, '&');
}

/** Calls `found` as each entry ends. */
function entryParser(shown: string, found: (entry: SitemapEntry) => void, progress: () => void): SaxesParser {
  const parser = new SaxesParser();
  const fault = (what: string): PipeError => new PipeError(`${shown}:${parser.line}: ${what}`, MEND);
  let depth = 0;
  let root: ReturnType<typeof ROOTS.get>;
  let entry: { depth: number; prefix: string; places: Map<string, string> } | undefined;
  let place: string | undefined;

  parser.on('error', ({ message }) => {
    if (!HARMLESS.test(message)) throw fault(`the XML is damaged or cut off (${message.replace(/^\S+ |\.$/g, '')})`);
  });
  parser.on('doctype', (doctype) => {
    if (/^\s*html/i.test(doctype)) throw fault('this is a web page, not a sitemap');
    if (doctype.includes('<!ENTITY')) throw fault('it declares entities, which are never expanded');
  });
  parser.on('opentagstart', ({ name }) => {
    progress();
    if (++depth > MAX_SITEMAP_NESTING) throw fault(`elements nest past the limit of ${MAX_SITEMAP_NESTING}`);
    if (depth > 1) return;
    root = ROOTS.get(split(name).local);
    if (!root) throw fault(/^html$/i.test(name) ? 'this is a web page, not a sitemap' : `<${name}> starts no sitemap`);
  });
  parser.on('opentag', ({ name, attributes: { href, rel = 'alternate' } }) => {
    const { prefix, local } = split(name);
    place = undefined;
    if (!entry && local === root?.[0]) {
      entry = { depth, prefix, places: new Map() };
      place = '.';
    }
    // Another prefix is an extension, such as an image or a translation.
    if (!entry || depth !== entry.depth + 1 || prefix !== entry.prefix || entry.places.has(local)) return;
    if (local === 'link' && href !== undefined) {
      if (rel === 'alternate') entry.places.set(local, decodeXML(restore(href)));
    } else if (PLACES.includes(local)) place = local;
  });
  const addText = (text: string): void => {
    if (place === undefined || !entry) return;
    const whole = (entry.places.get(place) ?? '') + text;
    if (whole.length > MAX_PIECE_CHARACTERS) throw pieceTooLarge(shown);
    entry.places.set(place, whole);
  };
  parser.on('text', (text) => place && addText(decodeXML(restore(text))));
  parser.on('cdata', (text) => addText(restore(text)));
  parser.on('closetag', () => {
    place = undefined;
    if (depth-- !== entry?.depth || !root) return;
    const { places } = entry;
    entry = undefined;
    // A guid is often no address, and then must not pass for a relative one.
    if (!/^\s*https?:/i.test(places.get('guid') ?? '')) places.delete('guid');
    const url = PLACES.map((name) => places.get(name)?.trim()).find(Boolean);
    if (url) found({ kind: root[1], url });
  });
  return parser;
}

function pieceTooLarge(shown: string): PipeError {
  return new PipeError(`${shown}: a line or an element is over the limit of ${formatSize(MAX_PIECE_CHARACTERS)}`, MEND);
}

async function* readXml(texts: AsyncIterable<string>, shown: string): AsyncIterable<SitemapEntry[]> {
  const entries: SitemapEntry[] = [];
  let held = 0;
  const parser = entryParser(
    shown,
    (entry) => entries.push(entry),
    () => {
      held = 0;
    },
  );
  try {
    for await (const text of texts) {
      held += text.length;
      parser.write(text.replaceAll('&', AMPERSAND));
      if (held > MAX_PIECE_CHARACTERS) throw pieceTooLarge(shown);
      yield entries.splice(0);
    }
    parser.close();
  } catch (error) {
    yield entries;
    throw error;
  }
}

function entryOf(line: string): SitemapEntry | [] {
  const sitemap = /^\s*site-?map\s*:\s*([^\s#]+)/i.exec(line)?.[1];
  if (sitemap) return { kind: 'sitemap', url: sitemap };
  return /^\s*https?:\/\//i.test(line) ? { kind: 'page', url: line.trim().replace(/\t.*/, '') } : [];
}

async function* readText(texts: AsyncIterable<string>, shown: string): AsyncIterable<SitemapEntry[]> {
  let unfinished = '';
  let hasSense = false;
  let hasNonsense = false;
  const read = (lines: string[]): SitemapEntry[] => {
    hasSense ||= lines.some((line) => /^\s*(https?|site-?map|user-agent|(dis)?allow)\s*:/i.test(line));
    hasNonsense ||= lines.some((line) => /^\s*[^\s#]/.test(line));
    return lines.flatMap(entryOf);
  };
  for await (const text of texts) {
    const lines = text.split(/[\r\n]/);
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    if (unfinished.length > MAX_PIECE_CHARACTERS) throw pieceTooLarge(shown);
    yield read(lines);
  }
  yield read([unfinished]);
  if (hasNonsense && !hasSense) throw new PipeError(`${shown}: this is no sitemap, feed or list of URLs`, MEND);
}

async function* bounded(texts: AsyncIterable<string>, shown: string): AsyncIterable<string> {
  let size = 0;
  for await (const text of texts) {
    size += text.length;
    if (size > MAX_SITEMAP_CHARACTERS) {
      throw new PipeError(`${shown}: it is over the limit of ${formatSize(MAX_SITEMAP_CHARACTERS)}`, MEND);
    }
    yield text;
  }
}

/** `bytes` are unpacked already. Entries come in batches, and those before a fault still come. */
export async function* readSitemap(bytes: AsyncIterable<Buffer>, shown: string): AsyncIterable<SitemapEntry[]> {
  const { head, all } = await peek(bounded(decodeXml(bytes), shown), 4096);
  yield* /^\s*</.test(head.join('')) ? readXml(all, shown) : readText(all, shown);
}
