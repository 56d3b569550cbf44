// The docs show no command or flag that `pipe --help` lacks, and leave none out.

import fs from 'node:fs';
import t from 'tap';
import { project, repository } from '../rig/project.js';
import { codeOf, PAGES, proseOf } from './pages.js';

const p = project(t);
/** By command, such as "pipe index list". */
const commands = new Map();

async function learn(command) {
  const { stdout } = await p.pipe(...command.split(' ').slice(1), '--help');
  const section = /^Commands:\n(.*?)(\n\n|$(?!\n))/ms.exec(stdout)?.[1] ?? '';
  const inner = section.match(/(?<=^ {2})(?!help)\w+/gm) ?? [];
  const flags = [...stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)/gm)].flatMap((match) => match.slice(1));
  commands.set(command, { flags: flags.filter(Boolean), isGroup: inner.length > 0 });
  await Promise.all(inner.map((name) => learn(`${command} ${name}`)));
}
await learn('pipe');
const allFlags = [...new Set([...commands.values()].flatMap(({ flags }) => flags))];

const flagsIn = (text) => text.match(/(?<=^|\s)(--[a-z][\w-]*|-[a-zA-Z])/g) ?? [];

/** The shell lines and code spans of a page. In the table of other tools, only the first column is ours. */
function snippetsOf(page) {
  const prose = page.endsWith('coming-from.md') ? proseOf(page).replace(/^(\|.*?\|).*/gm, '$1') : proseOf(page);
  const spans = [...prose.matchAll(/`([^`]+)`/g)].map(([, span]) => span);
  return [...spans, ...codeOf(page, 'sh').flatMap((block) => block.split('\n'))];
}

function unknownIn(snippet) {
  if (snippet.startsWith('-')) return flagsIn(snippet).filter((flag) => !allFlags.includes(flag));
  return [...snippet.matchAll(/(?<![\w./-])pipe [^|&;#)]*/g)].flatMap(([call]) => {
    const words = call.match(/^pipe( [a-z]+)*/)[0].split(' ');
    const name = words.reduce((outer, word) => (commands.get(outer)?.isGroup ? `${outer} ${word}` : outer));
    const known = commands.get(name)?.flags;
    return known && flagsIn(call).every((flag) => known.includes(flag)) ? [] : call;
  });
}

const readmes = fs.readdirSync(`${repository}/docs/examples`).map((name) => `docs/examples/${name}/README.md`);

t.test('what the docs show exists', async (t) => {
  t.equal(['pipe biuld', 'pipe index lsit', 'pipe status --force', '--forse'].flatMap(unknownIn).length, 4);
  for (const page of [...PAGES, ...readmes]) t.same(snippetsOf(page).flatMap(unknownIn), [], page);
});

t.test('what exists is in the docs', async (t) => {
  const snippets = PAGES.flatMap(snippetsOf);
  const shown = snippets.flatMap(flagsIn);
  t.same(
    [...commands.keys()].filter((name) => !snippets.some((snippet) => snippet.startsWith(name))),
    [],
  );
  t.same(
    allFlags.filter((flag) => flag.startsWith('--') && !shown.includes(flag)),
    [],
  );
});
