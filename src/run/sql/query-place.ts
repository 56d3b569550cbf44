// Where in the pipeline file, or in its own file, a character of a query is written.

import type { Place } from '../../base/errors.ts';

export interface SqlQuery {
  text: string;
  /** The variables that it names. */
  variables: readonly string[];
  /** The lines that it is written on, whole, from `line` on. It starts `start` characters into them. */
  written: { file: string; line: number; text: string; start: number };
}

/** YAML folds and indents the text, so the place is found by counting what is not white space. */
export function placeInQuery({ text, written }: Pick<SqlQuery, 'text' | 'written'>, offset: number): Place {
  let at = written.start;
  for (const character of `${text.slice(0, offset)}${text.slice(offset).trimStart().charAt(0)}`.replace(/\s/g, '')) {
    // A quote that YAML has doubled or escaped is passed over too.
    const found = written.text.indexOf(character, at);
    if (found >= 0) at = found + character.length;
  }
  const before = written.text.slice(0, Math.max(written.start, at - 1)).split('\n');
  const excerpt = written.text.split('\n')[before.length - 1] ?? '';
  return {
    file: written.file,
    line: written.line + before.length - 1,
    column: (before.at(-1)?.length ?? 0) + 1,
    excerpt,
  };
}
