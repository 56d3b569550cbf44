// Lays out the text of one section, as the elements of a page ask for breaks between its words.

import { BLOCK, LEAD, ROW, withPlainBreaks } from './breaks.ts';

/** From the weakest to the strongest. Of several between two words, the strongest stands. */
const GAPS = ['', ' ', '\n', ROW, BLOCK + BLOCK, LEAD, LEAD + LEAD] as const;
export type Gap = (typeof GAPS)[number];

/** Keeps lines and their indentation. */
export function tidyLines(text: string): string {
  const lines = withPlainBreaks(text).replaceAll('\f', '\n').split('\n');
  return lines
    .map((line) => line.trimEnd())
    .join('\n')
    .replace(/^\n+/, '')
    .trimEnd();
}

export class SectionText {
  text = '';
  #gap: Gap = '';
  /** What goes before the next word: a list's bullet, or the bars of a table. */
  #prefix = '';
  /** Whether a row, cell or item has begun that has no word yet. Its blocks then start no further line. */
  #isHeld = false;

  part(gap: Gap): void {
    if (!this.#isHeld && GAPS.indexOf(gap) > GAPS.indexOf(this.#gap)) this.#gap = gap;
  }

  startLine(prefix: string): void {
    this.release();
    this.part(ROW);
    this.#prefix = prefix;
    this.#isHeld = true;
  }

  /** For any cell but the first of its row. */
  startCell(): void {
    if (!this.#isHeld) this.#gap = ' ';
    this.#prefix += '| ';
    this.#isHeld = true;
  }

  /** Ends a row or an item, which may have had no word. */
  release(): void {
    this.#prefix = '';
    this.#isHeld = false;
  }

  addWords(text: string): void {
    const spaced = text.replaceAll('\xad', '').replace(/\s+/g, ' ');
    if (spaced.startsWith(' ')) this.part(' ');
    this.add(spaced.trim());
    if (spaced.endsWith(' ')) this.part(' ');
  }

  add(text: string): void {
    if (text === '') return;
    this.text += (this.text === '' ? '' : this.#gap) + this.#prefix + text;
    this.#gap = '';
    this.release();
  }

  /** Gives the text so far, and starts anew. */
  take(): string {
    const { text } = this;
    this.text = '';
    return text;
  }
}
