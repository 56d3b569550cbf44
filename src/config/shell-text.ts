// Enough of bash's quoting to tell what in a command is a comment, and what is another program's text.

/** A here-document with a quoted mark, an escape, a string in either quotes, or a comment. */
const PIECE = /<<-? *(['"])(\w+)\1.*?\n\s*\2$|\\.|"(?:\\.|[^"\\])*"|'[^']*'|(?<=^|\s)#[^\n]*/gms;

export function withoutComments(command: string): string {
  return command.replace(PIECE, (piece) => (piece[0] === '#' ? '' : piece));
}

/** The part in which bash itself gives `$` a meaning. */
export function expandedPart(command: string): string {
  return command.replace(PIECE, (piece) =>
    piece[0] === '"' ? piece : piece[0] === '<' ? (piece.split('\n', 1)[0] ?? '') : '',
  );
}

/** As the command will see it, as far as the pipeline's variables go. */
export function withVariables(command: string, variables: Readonly<Record<string, string | undefined>>): string {
  return command
    .replace(/\$\{?PWD\}?\//g, './')
    .replace(/\$\{?(\w+)\}?/g, (whole, name: string) => variables[name] ?? whole);
}
