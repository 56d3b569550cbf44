// Users' text, made safe to show on a terminal or a page.

const CONTROL = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** A name or a title on one line, with whatever would drive the terminal spelled out. */
export function plain(text: string): string {
  return text.replace(CONTROL, (character) => {
    const code = character.charCodeAt(0);
    return code === 10 ? '\\n' : code === 9 ? ' ' : `\\${code < 256 ? 'x' : 'u'}${code.toString(16).padStart(2, '0')}`;
  });
}

/** The lines of what a job printed, as they would have been left standing, without its colours. */
export function plainLines(text: string): string[] {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it is the escape sequences that are being removed
  const bare = text.replace(/\x1b\[[0-9;?]*[A-Za-z]/g, '');
  return bare.split(/\r*\n/).map((line) => plain(line.replace(/\r+$/, '').split('\r').at(-1) ?? ''));
}

/** At most `length` characters of it, and then an ellipsis, by which a `Redactor` knows that a secret may be cut. */
export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}
