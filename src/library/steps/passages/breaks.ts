// The line breaks of a section's text. Each kind has a character of its own until the text is cut, to say how good a cut it makes.

/** Twice, between paragraphs and other blocks. */
export const BLOCK = '\u2029';
/** Between the items of a list, the rows of a table and the lines of code. */
export const ROW = '\u2028';
/** After a heading or a term, which belongs with what follows it. */
export const LEAD = '\v';

export function withPlainBreaks(text: string): string {
  return text.replace(/\r\n|[\r\v\u2028\u2029]/g, '\n');
}
