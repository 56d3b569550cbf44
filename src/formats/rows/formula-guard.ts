// The guard that keeps a spreadsheet from running a cell as a formula, and its undoing.

/** Leading apostrophes count too, so that the reader can tell the guard from an apostrophe in the data. */
const FORMULA = /^'*(?:[\t\r]|\s*[=+\-@])/;
/** With either mark for decimals and for thousands. */
const NEGATIVE_NUMBER = /^-[.,]?\d[\d.,]*(?:e[+-]?\d+)?$/i;

function wouldRun(text: string): boolean {
  return FORMULA.test(text) && !NEGATIVE_NUMBER.test(text);
}

export function guardFormula(text: string): string {
  return wouldRun(text) ? `'${text}` : text;
}

export function unguardFormula(cell: string): string {
  return cell[0] === "'" && wouldRun(cell.slice(1)) ? cell.slice(1) : cell;
}
