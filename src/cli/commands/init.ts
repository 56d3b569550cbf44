// pipe init

import { resolve } from 'node:path';
import { plain } from '../../base/plain.ts';
import { count } from '../../base/units.ts';
import { init as make } from '../../commands/init.ts';
import type { Handler } from '../call.ts';

export const init: Handler<{ template: string }> = async (call, [folder = '.']) => {
  const { template } = call.options;
  const made = make(resolve(call.cwd, folder), template);
  const { created, kept, toIgnore, toInstall } = made;
  if (toIgnore.length > 0) call.reporter.warn(`your .gitignore was left as it is; add to it: ${toIgnore.join(' ')}`);
  // The user's own package.json does not name what the template's steps import.
  const install = ['npm install', ...(kept.includes('package.json') ? toInstall.map((name) => `'${name}'`) : [])].join(
    ' ',
  );
  const next = [
    ...(folder === '.' ? [] : [`cd ${plain(folder)}`]),
    ...made.next.map((line) => line.replace('npm install', install)),
  ];
  call.answer({ created, kept }, (style) => [
    `made ${count(created.length, 'file')} from the template "${template}"${kept.length > 0 ? `, and kept your ${kept.join(', ')}` : ''}`,
    `${created.includes('README.md') ? 'README.md walks through it. ' : ''}Next:`,
    ...next.map((command) => `  ${style.bold(command)}`),
  ]);
  return 0;
};
