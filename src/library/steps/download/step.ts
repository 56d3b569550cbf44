// The `download` step. Without `files`, its checkpoint is an index of the pages, with nothing in it that changes unless a page does.

import type { Options } from '../../../base/modules.ts';
import { maskUrls } from '../../../base/redact.ts';
import { StringIds } from '../../../formats/spill/string-ids.ts';
import { writeLines } from '../../../formats/text/write-lines.ts';
import type { Fetcher } from '../../../web/fetching.ts';
import { type ListEntry, readLists } from '../../../web/url-list.ts';
import { UrlSecrets } from '../../../web/url-secrets.ts';
import type { BuiltinJob, BuiltinTask } from '../../builtin.ts';
import type { IndexRow } from './pages.ts';

async function* distinct(job: BuiltinJob): AsyncIterable<ListEntry> {
  const seen = new StringIds();
  for await (const entry of readLists(job)) {
    // A found URL that is refused must not use up the user's own entry for it.
    const name = /^file:|\$\{/i.test(entry.url) ? `${entry.isOwn} ${entry.url}` : entry.url;
    if (seen.isFirst(name)) yield entry;
  }
}

async function* indexLines(job: BuiltinJob, fetcher: Fetcher): AsyncIterable<string> {
  const { encodingFor } = await import('./pages.ts');
  const option = job.options.encoding as string | undefined;
  const secrets = new UrlSecrets(job.secrets);
  for await (const [{ url, term }, reply] of fetcher.getAll(distinct(job))) {
    if (!reply?.ok) continue;
    const { status, digest, headers } = reply;
    const content_type = headers['content-type'] ?? '';
    const row: IndexRow = { url: secrets.hide(url, ''), term, final_url: reply.url, status, content_type, digest };
    row.encoding = await encodingFor(row, reply.body, option);
    if (row.encoding && !option) {
      job.tally(
        'page',
        'in a guessed encoding',
        `${maskUrls(row.url)}: read as ${row.encoding}; if that is wrong, set with.encoding`,
      );
    }
    yield `${JSON.stringify(row)}\n`;
  }
}

const toPages: BuiltinTask = {
  readsLists: true,
  ext: '.jsonl',
  returns: ['url', 'term', 'final_url', 'status', 'content_type', 'body_html'],

  async run(job) {
    const { withFetcher } = await import('../../../web/fetcher.ts');
    await withFetcher(job, (fetcher) => writeLines(job.output, indexLines(job, fetcher)));
  },

  async *pages(checkpoint, context) {
    yield* (await import('./pages.ts')).readPages(checkpoint, context);
  },
};

const toFiles: BuiltinTask = {
  readsLists: true,
  makesChunks: true,
  run: async (job) => (await import('./files.ts')).downloadFiles(job, distinct(job)),
};

export default function download({ files }: Options): BuiltinTask {
  return files ? toFiles : toPages;
}
