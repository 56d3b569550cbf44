// One pass over HTML, which finds all that the built-in processors need and builds no tree.

import type { Element } from './elements.ts';
import { NavigationFinder } from './navigation.ts';
import type { Attributes } from './tags.ts';
import { type Visitor, walkHtml } from './walk-html.ts';
import { Words } from './words.ts';

export interface Scan {
  /** The `<title>`, else the first `<h1>`, else the first heading, else empty. */
  title: string;
  /** The words that a reader sees, with one space between them. */
  text: string;
  /** The targets of links, as written. */
  hrefs: readonly string[];
  base: string | undefined;
  canonical: string | undefined;
  /** Which elements were left out as navigation. Those that a reader sees are numbered from 0, as they start. */
  navigation: readonly number[];
}

export interface ScanOptions {
  /** Without it the scan is quicker, and leaves the title and the text empty. */
  wantsText: boolean;
  /** Leaves navigation out of the text. The title and the links stay as they are. */
  dropsNavigation?: boolean;
}

// A scan never waits, so all the pages of a thread can share these.
const seen = new Words();
const titled = new Words();

class Scanner implements Visitor {
  readonly wantsText: boolean;
  readonly navigation: NavigationFinder | undefined;
  readonly hrefs: string[] = [];
  base: string | undefined;
  canonical: string | undefined;
  title = '';
  h1 = '';
  heading = '';

  // How many of each are open.
  #unseen = 0;
  #templates = 0;
  #drawings = 0;
  // Where the text of the open title or heading starts, if it is one that could name the page.
  #titleStart: number | undefined;
  #headingStart: number | undefined;

  constructor({ wantsText, dropsNavigation }: ScanOptions) {
    this.wantsText = wantsText;
    this.navigation = dropsNavigation ? new NavigationFinder() : undefined;
  }

  open(element: Element, attributes: Attributes): void {
    const { name, role } = element;
    if (this.#unseen === 0 && role !== 'unseen') this.navigation?.open(element, attributes, seen.end);
    if (role === undefined || role === 'link') return;
    if (role === 'unseen') {
      if (name === 'template') this.#templates++;
      if (name === 'title' && !this.title && this.#unseen + this.#drawings === 0) this.#titleStart = titled.end;
      this.#unseen++;
      return;
    }
    if (this.#unseen === 0) seen.separate();
    if (name === 'svg') this.#drawings++;
    if (role === 'heading' && !this.h1) this.#headingStart ??= seen.end;
  }

  link({ name }: Element, href: string, rel = ''): void {
    if (this.#templates > 0) return;
    if (name === 'base') this.base ??= href;
    else if (name !== 'link') this.hrefs.push(href);
    else if (/(^|\s)canonical(\s|$)/i.test(rel)) this.canonical ??= href;
  }

  text(source: Uint16Array, start: number, end: number): void {
    if (this.#titleStart !== undefined) titled.add(source, start, end);
    if (this.#unseen === 0) seen.add(source, start, end);
  }

  close({ name, role }: Element): void {
    if (this.#unseen === 0) this.navigation?.close(seen.end);
    if (role === undefined || role === 'link') return;
    if (role === 'unseen') {
      this.#unseen--;
      if (name === 'template') this.#templates--;
      if (this.#titleStart !== undefined) this.title = titled.since(this.#titleStart);
      this.#titleStart = undefined;
      return;
    }
    if (this.#unseen === 0) seen.separate();
    if (name === 'svg') this.#drawings--;
    if (role === 'heading' && this.#headingStart !== undefined) {
      const words = seen.since(this.#headingStart);
      this.heading ||= words;
      if (name === 'h1') this.h1 = words;
      this.#headingStart = undefined;
    }
  }
}

export function scanHtml(html: string, options: ScanOptions): Scan {
  const scanner = new Scanner(options);
  try {
    walkHtml(html, scanner);
    const { title, h1, heading, hrefs, base, canonical, navigation } = scanner;
    const text = navigation ? seen.without(navigation.found) : seen.since(0);
    const dropped = navigation?.found.map(({ element }) => element) ?? [];
    return { title: title || h1 || heading, text, hrefs, base, canonical, navigation: dropped };
  } finally {
    seen.clear();
    titled.clear();
  }
}
