// The `stackexchange` source: a chunk for each site's dump, and a page for each question.

import { basename, dirname } from 'node:path';
import type { PathSource } from '../../builtin.ts';
import { dumpHostOf, isInNetwork } from './hosts.ts';

const QUESTION = /^https?:\/\/([^/?#]+)\/(?:q|questions)\/(\d+)(?:[/?#]|$)/i;
/** The largest site comes as an archive for each table, such as `stackoverflow.com-Users.7z`. */
const TABLE = /-(posts|badges|comments|posthistory|postlinks|tags|users|votes)$/;
const POSTS = /^posts\.xml$/i;

export default {
  returns: ['url', 'title', 'body_html', 'tags', 'score', 'date'],

  name({ path, isFolder }) {
    const own = basename(path);
    const isPosts = !isFolder && POSTS.test(own);
    if (!isFolder && !isPosts && !/\.7z$/i.test(own)) return undefined;
    const site = (isPosts ? basename(dirname(path)) : own).toLowerCase().replace(/\.7z$/, '');
    const table = TABLE.exec(site)?.[1] ?? 'posts';
    return table === 'posts' ? site.replace(TABLE, '') : undefined;
  },

  reads: () => (name) => POSTS.test(name),

  async *pages(chunk, context) {
    const { readQuestions } = await import('./questions.ts');
    yield* readQuestions(chunk, context);
  },

  rewrite(url, hosts) {
    const [, spelled, id] = QUESTION.exec(url) ?? [];
    const host = spelled?.toLowerCase();
    if (host === undefined || !(isInNetwork(host) || hosts.includes(host))) return undefined;
    const site = dumpHostOf(host);
    const chunk = hosts.includes(host) ? host : hosts.find((one) => dumpHostOf(one) === site);
    return `https://${chunk ?? site}/questions/${id}`;
  },

  hosts(names) {
    // Links must lead to the name that a chunk has, even where the site's dump usually has another.
    const otherwiseNamed = names.filter((name) => dumpHostOf(name) !== name).map(dumpHostOf);
    return names.filter((name) => !isInNetwork(name) || otherwiseNamed.includes(dumpHostOf(name))).sort();
  },
} satisfies PathSource;
