// The `passages` step: each page as rows of at most `size` characters, for an index that retrieves them.

import { PipeError } from '../../../base/errors.ts';
import type { Options, Page } from '../../../base/modules.ts';
import { scanHtml } from '../../../formats/html/scan-html.ts';
import type { BuiltinIngestor, BuiltinJob } from '../../builtin.ts';
import { textAt } from '../../processors/scan-page.ts';
import { cut } from './cut.ts';
import type { PassageOptions } from './options.ts';
import { tidyLines } from './section-text.ts';
import { type Section, sectionsOf } from './sections.ts';
import { markdownAnchors, PassageUrls, sectionUrl } from './urls.ts';

const MARKDOWN_NAME = /\.(md|markdown)(\.gz)?$/i;

/** Every passage repeats its title and its heading, and an unclosed `<h1>` may hold a whole page. */
const LONGEST_LABEL = 500;

function label(text: string): string {
  return text.length <= LONGEST_LABEL ? text : text.slice(0, LONGEST_LABEL).replace(/[\ud800-\udbff]$/, '');
}

function isMarkdown({ path, final_url, url, content_type }: Page): boolean {
  const type = String(content_type ?? '');
  if (/html/i.test(type)) return false;
  return /markdown/i.test(type) || MARKDOWN_NAME.test(String(path ?? String(final_url ?? url).split(/[?#]/, 1)[0]));
}

async function readSections(page: Page, name: string, options: PassageOptions, job: BuiltinJob): Promise<Section[]> {
  let html = textAt(page, 'body_html');
  if (html.trim() === '') return [{ heading: '', anchor: undefined, text: tidyLines(textAt(page, 'text')) }];
  if (options.select !== undefined || options.drop !== undefined) {
    // The scan refuses deep nesting, which a tree could not bear.
    scanHtml(html, { wantsText: false });
    const narrowed = (await import('./select.ts')).narrow(html, options);
    if (narrowed.isUnmatched) job.tally('page', 'taken whole, as `select` matched nothing', name);
    html = narrowed.html;
  }
  return sectionsOf(html, isMarkdown(page) ? markdownAnchors() : undefined);
}

async function* passagesOf(
  pages: AsyncIterable<Page>,
  options: PassageOptions,
  job: BuiltinJob,
): AsyncIterable<object> {
  if (options.select !== undefined || options.drop !== undefined) (await import('./select.ts')).checkSelectors(options);
  const urls = new PassageUrls();
  let number = 0;
  for await (const page of pages) {
    let name = `page ${++number}`;
    try {
      const ownUrl = textAt(page, 'url').trim();
      name = ownUrl || name;
      const page_url = ownUrl || [job.source, job.chunk].filter(Boolean).join('/');
      const title = label(textAt(page, 'title'));
      const sections = await readSections(page, name, options, job);
      if (sections.every(({ text }) => text === '')) job.tally('page', 'with no text to make a passage of', name);
      for (const [place, { heading, anchor, text: whole }] of sections.entries()) {
        const section = sectionUrl(page_url, anchor);
        let isLinkedTo = ownUrl !== '' && (anchor !== undefined || place === 0);
        for (const text of cut(whole, options.size)) {
          yield { url: urls.next(section, text, isLinkedTo), page_url, title, heading: label(heading), text };
          isLinkedTo = false;
        }
      }
    } catch (error) {
      throw error instanceof PipeError ? new PipeError(`${name}: ${error.message}`, error.fix) : error;
    }
  }
}

export default function passages(options: Options): BuiltinIngestor {
  return {
    requires: ['text'],
    optional: ['body_html', 'url', 'title'],
    returns: ['url', 'page_url', 'title', 'heading', 'text'],
    ext: '.jsonl',
    ingest: (pages, job) => passagesOf(pages, options as PassageOptions, job),
  };
}
