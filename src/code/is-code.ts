// Tells code from data by a file's name.

const CODE =
  /\.(?:py|pyx|[cm]?[jt]s|[jt]sx|sh|bash|zsh|ksh|fish|ps1|r|rb|pl|pm|jl|lua|php|awk|sed|jq|sql|xslt?|go|rs|c|h|cc|cpp|hpp|java|kt|scala)$/i;

/** Whether the extension is that of a programming language. */
export function isCode(path: string): boolean {
  return CODE.test(path);
}
