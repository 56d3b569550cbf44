// The words of a command that name the project's own code. The engine keys those that turn out to be files.
// Version 1 of the keys holds just what these patterns find, so they must not change. code/ finds the rest.

import { posix } from 'node:path';
import { STEPS } from '../base/layout.ts';

const PYTHON = String.raw`python[\d.]*(?: +-[WX] *\S+| +-[a-bd-ln-zA-Z]+)*`;
const INTERPRETER = String.raw`${PYTHON}|(?:node|tsx|bash|sh|Rscript|ruby|perl|julia)(?: +-\w)*|(?:awk|sed|jq)(?: +-\w+)* +-f`;
/** Anything under steps/, in quotes or bare. */
const UNDER_STEPS = [
  new RegExp(`["'](?:\\./)?(${STEPS}/[^"'\\n]+)["']`, 'g'),
  new RegExp(`(?<![\\w.-])(${STEPS}/(?:\\\\ |[^\\s\`;|&<>(),=])+)`, 'g'),
];
/** Elsewhere a file might as well be one that the command writes, so only what it runs is taken. */
const RUN = [
  new RegExp(String.raw`(?<![\w.-])(?:${INTERPRETER}) +["']?([\w.][\w./-]*\.\w+)`, 'g'),
  /(?:^|[;&|(\n]) *(\.\/[\w./-]+)/g,
];
const PYTHON_MODULE = new RegExp(String.raw`(?<![\w.-])${PYTHON} +-m +([\w.]+)`, 'g');
/** In `python -c` or a here-document. */
const PYTHON_IMPORT = /(?:^|["';])[ \t]*(?:from|import) +(\w+)/gm;

function found(text: string, patterns: readonly RegExp[]): string[] {
  return patterns.flatMap((pattern) => [...text.matchAll(pattern)].map(([, word = '']) => word.replace(/["'\\]/g, '')));
}

/** The project's folder, and those that the command moves to or has Python look in. */
export function foldersIn(text: string): string[] {
  const named = found(text, [/(?<![\w.-])cd +["']?([\w.][\w./-]*)/g, /\bPYTHONPATH=["']?([\w.][\w./:-]*)/g]);
  return [...new Set(['.', ...named.flatMap((list) => list.split(':')).filter(Boolean)])];
}

function pythonFilesIn(text: string): string[] {
  if (!text.includes('python')) return [];
  const run = found(text, [PYTHON_MODULE]).map((name) => name.replaceAll('.', '/'));
  return [
    ...run.flatMap((stem) => [`${stem}.py`, `${stem}/__main__.py`]),
    ...found(text, [PYTHON_IMPORT]).flatMap((stem) => [`${stem}.py`, `${stem}/**/*.py`]),
  ];
}

/** `text` is the command with its variables filled in. */
export function scriptsIn(text: string): string[] {
  const run = [...found(text, RUN), ...pythonFilesIn(text)];
  const placed = foldersIn(text).flatMap((folder) => run.map((word) => posix.join(folder, word)));
  return [...new Set([...found(text, UNDER_STEPS), ...placed])].sort();
}
