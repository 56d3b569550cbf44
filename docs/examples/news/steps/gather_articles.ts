// Sorts the lines of all the lists by site. Each site is then one chunk, in which an article can count once.

import { appendFileSync, readFileSync } from 'node:fs';
import type { Task } from 'chunkpipe';

const siteOf = (line: string) => new URL(line.split('\t')[0] ?? '').hostname.replace(/^www\./, '');

export default {
  run({ needs, output }) {
    for (const list of Object.values(needs).flat()) {
      const sites = new Map<string, string>();
      for (const line of readFileSync(list, 'utf8').split('\n').filter(Boolean)) {
        const site = siteOf(line);
        sites.set(site, `${sites.get(site) ?? ''}${line}\n`);
      }
      for (const [site, lines] of sites) appendFileSync(`${output}/${site}.txt`, lines);
    }
  },
} satisfies Task;
