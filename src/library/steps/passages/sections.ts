// A page's HTML as sections of readable text, one from each heading to the next, without the navigation.

import type { Element } from '../../../formats/html/elements.ts';
import { scanHtml } from '../../../formats/html/scan-html.ts';
import type { Attributes } from '../../../formats/html/tags.ts';
import { type Visitor, walkHtml } from '../../../formats/html/walk-html.ts';
import { BLOCK, LEAD, ROW } from './breaks.ts';
import { type Gap, SectionText, tidyLines } from './section-text.ts';

export interface Section {
  /** Empty before the first heading. */
  heading: string;
  anchor: string | undefined;
  /** It starts with the heading, after any that have no text of their own. */
  text: string;
}

/** Gives a heading the anchor that its HTML lacks. */
export type NameHeading = (heading: string) => string | undefined;

const LISTS = new Set(['ul', 'ol', 'menu', 'dir']);
const PREFORMATTED = new Set(['pre', 'listing', 'xmp', 'plaintext']);
/** These are blocks in that they part words, but they stand within a line. */
const IN_LINE = new Set('audio button canvas embed img input math object option select svg text video'.split(' '));
const DEEPEST_INDENT = 8;
const PLAIN_TEXT = /^<pre>[^<]*<\/pre>$/;
/** A string of more code units than this is made in slices, as there is a limit to a call's arguments. */
const SLICE = 8192;

function stringOf(units: Uint16Array, start: number, end: number): string {
  let text = '';
  for (let at = start; at < end; at += SLICE) {
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(at, Math.min(at + SLICE, end)));
  }
  return text;
}

class SectionReader implements Visitor {
  readonly wantsText = true;
  readonly #sections: Section[] = [];
  readonly #navigation: ReadonlySet<number>;
  readonly #nameHeading: NameHeading | undefined;
  /** What ends a line of a `<pre>`. In a text file, a sentence runs on over it. */
  readonly #codeBreak: string;
  readonly #out = new SectionText();

  #current: Omit<Section, 'text'> = { heading: '', anchor: undefined };
  #hasBody = false;
  #elements = 0;
  #depth = 0;
  #unseen = 0;
  /** The depth of the open navigation, or 0. */
  #skipped = 0;
  #heading: { depth: number; text: string; anchor: string | undefined } | undefined;
  #code: { depth: number; pieces: string[] } | undefined;
  /** The id of an element that has started since the last word. */
  #nearAnchor: string | undefined;
  /** For each open list, the number of its next item, if it has numbers. */
  readonly #lists: (number | undefined)[] = [];
  /** For each open row, how many cells it has had. */
  readonly #rows: number[] = [];

  constructor(html: string, nameHeading: NameHeading | undefined) {
    this.#navigation = new Set(scanHtml(html, { wantsText: true, dropsNavigation: true }).navigation);
    this.#nameHeading = nameHeading;
    this.#codeBreak = PLAIN_TEXT.test(html) ? '\n' : ROW;
  }

  open(element: Element, attributes: Attributes): void {
    if (element.role === 'unseen') this.#unseen++;
    if (this.#unseen > 0) return;
    const depth = ++this.#depth;
    const id = attributes.attribute('id') || (element.name === 'a' && attributes.attribute('name')) || undefined;
    const isNavigation = this.#navigation.has(this.#elements++);
    if (this.#heading) this.#heading.anchor ??= id;
    if (this.#skipped > 0) return;
    if (isNavigation) this.#skipped = depth;
    if (isNavigation || this.#heading || this.#code) this.#partWords(element, element.name === 'br');
    else if (element.role === 'heading') this.#heading = { depth, text: '', anchor: id };
    else {
      if (id !== undefined) this.#noteAnchor(element, id, attributes);
      this.#start(element, attributes);
      if (PREFORMATTED.has(element.name)) this.#code = { depth, pieces: [] };
    }
  }

  /** The nearest wins, but for the labels and index marks that generators put between a section's start and its heading. */
  #noteAnchor({ name }: Element, id: string, attributes: Attributes): void {
    if (name === 'html' || name === 'body') return;
    if (name === 'span' || attributes.attribute('class') === 'indexterm') this.#nearAnchor ??= id;
    else this.#nearAnchor = id;
  }

  /** At the edge of an element that takes no part in the layout. */
  #partWords({ role }: Element, isLineBreak: boolean): void {
    if (role !== 'block' && role !== 'heading') return;
    if (this.#heading) this.#heading.text += ' ';
    else if (!this.#code) this.#out.part(this.#blockGap);
    else if (isLineBreak || !this.#code.pieces.at(-1)?.endsWith('\n')) this.#code.pieces.push('\n');
  }

  get #blockGap(): Gap {
    return this.#lists.length + this.#rows.length > 0 ? '\n' : BLOCK + BLOCK;
  }

  #gapAt({ name, role }: Element): Gap {
    if (role !== 'block') return '';
    if (IN_LINE.has(name)) return ' ';
    return name === 'br' ? '\n' : this.#blockGap;
  }

  #start(element: Element, attributes: Attributes): void {
    const { name } = element;
    const lists = this.#lists;
    const rows = this.#rows;
    if (name === 'li') {
      const number = lists.at(-1);
      if (number !== undefined) lists[lists.length - 1] = number + 1;
      const indent = '  '.repeat(Math.min(Math.max(lists.length - 1, 0), DEEPEST_INDENT));
      this.#out.startLine(indent + (number === undefined ? '- ' : `${number}. `));
    } else if (name === 'tr') {
      rows.push(0);
      this.#out.startLine('');
    } else if ((name === 'td' || name === 'th') && rows.length > 0) {
      const cells = rows.pop() as number;
      rows.push(cells + 1);
      if (cells > 0) this.#out.startCell();
    } else if (!isRowGroup(name)) this.#out.part(this.#gapAt(element));
    if (name === 'ol') lists.push(Number(/^\d{1,9}$/.exec(attributes.attribute('start') ?? '')?.[0] ?? 1));
    else if (LISTS.has(name)) lists.push(undefined);
  }

  text(source: Uint16Array, start: number, end: number): void {
    if (this.#unseen > 0 || this.#skipped > 0 || start === end) return;
    const text = stringOf(source, start, end);
    if (this.#heading) {
      this.#heading.text += text;
      return;
    }
    if (this.#code) this.#code.pieces.push(text);
    else this.#out.addWords(text);
    if (/\S/.test(text)) {
      this.#hasBody = true;
      this.#nearAnchor = undefined;
    }
  }

  close(element: Element): void {
    if (this.#unseen > 0) {
      if (element.role === 'unseen') this.#unseen--;
      return;
    }
    const depth = this.#depth--;
    if (this.#skipped > 0) {
      if (this.#skipped === depth) this.#skipped = 0;
    } else if (this.#heading?.depth === depth) {
      const { text, anchor } = this.#heading;
      this.#heading = undefined;
      this.#startSection(
        text
          .replace(/[\xad\u200b]/g, '')
          .replace(/\s+/g, ' ')
          .trim(),
        anchor ?? this.#nearAnchor,
      );
    } else if (this.#code?.depth === depth) {
      this.#out.add(tidyLines(this.#code.pieces.join('')).replaceAll('\n', this.#codeBreak));
      this.#code = undefined;
      this.#end(element);
    } else if (this.#heading || this.#code) this.#partWords(element, false);
    else this.#end(element);
  }

  #end(element: Element): void {
    const { name } = element;
    if (LISTS.has(name)) this.#lists.pop();
    if (name === 'tr') this.#rows.pop();
    if (name === 'tr' || name === 'li') {
      this.#out.release();
      this.#out.part(ROW);
    } else if (name === 'dt' || name === 'caption') this.#out.part(LEAD);
    else if (!isRowGroup(name)) this.#out.part(this.#gapAt(element));
  }

  #startSection(words: string, id: string | undefined): void {
    this.#out.release();
    this.#out.part(BLOCK + BLOCK);
    if (words === '') return;
    if (this.#hasBody) this.#endSection();
    this.#current = { heading: words, anchor: id ?? this.#nameHeading?.(words) };
    this.#nearAnchor = undefined;
    this.#out.add(this.#current.heading);
    this.#out.part(LEAD + LEAD);
  }

  #endSection(): void {
    this.#sections.push({ ...this.#current, text: this.#out.take() });
    this.#hasBody = false;
  }

  finish(): Section[] {
    this.#endSection();
    return this.#sections;
  }
}

function isRowGroup(name: string): boolean {
  return name === 'thead' || name === 'tbody' || name === 'tfoot';
}

export function sectionsOf(html: string, nameHeading?: NameHeading): Section[] {
  const reader = new SectionReader(html, nameHeading);
  walkHtml(html, reader);
  return reader.finish();
}
