// A step that serves a made-up news site on loopback, for as long as `pipe` runs.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { articles } from './articles.js';

const PER_PAGE = 2;

const page = (title, body, head = '') => `<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>${title}</title>${head}</head>
<body><nav><a href="/">The Made-Up Times</a></nav>${body}<footer>Every story on this site is made up.</footer></body></html>`;

const links = (list) =>
  list.map(({ path, title }) => `<h2 class="result"><a href="${path}">${title}</a></h2>`).join('');

function search(query) {
  const term = (query.get('q') ?? '').toLowerCase();
  const news = articles.filter(({ path }) => path.startsWith('/news/'));
  const found = news.filter(({ paragraphs }) => paragraphs.join(' ').toLowerCase().includes(term));
  if (found.length === 0) return page('Search', '<p class="nothing">Nothing was found.</p>');
  const number = Number(query.get('page') ?? 1);
  const pager = `<p class="pager">Page ${number} of ${Math.ceil(found.length / PER_PAGE)}</p>`;
  return page('Search', links(found.slice((number - 1) * PER_PAGE, number * PER_PAGE)) + pager);
}

function story({ title, published, paragraphs }) {
  const facts = { '@type': 'NewsArticle', headline: title, datePublished: published, author: { name: 'News Desk' } };
  const body = `<article><h1>${title}</h1>${paragraphs.map((text) => `<p>${text}</p>`).join('')}</article>`;
  return page(title, body, `<script type="application/ld+json">${JSON.stringify(facts)}</script>`);
}

function replyTo({ origin, pathname, searchParams }) {
  if (pathname === '/') return ['text/html', page('The Made-Up Times', links(articles))];
  if (pathname === '/search') return ['text/html', search(searchParams)];
  if (pathname === '/robots.txt') return ['text/plain', `User-agent: *\nAllow: /\nSitemap: ${origin}/sitemap.xml\n`];
  if (pathname === '/sitemap.xml') {
    const urls = articles.map(({ path }) => `<url><loc>${origin}${path}</loc></url>`).join('');
    return ['application/xml', `<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">${urls}</urlset>`];
  }
  const article = articles.find(({ path }) => path === pathname);
  return article ? ['text/html', story(article)] : ['text/plain', 'Not found', 404];
}

/** Under `pipe watch`, the server of an earlier build is still there. */
function isServedAt(origin) {
  return fetch(origin, { signal: AbortSignal.timeout(5000) })
    .then(async (reply) => (await reply.text()).includes('The Made-Up Times'))
    .catch(() => false);
}

export default {
  async run({ options }) {
    const origin = `http://127.0.0.1:${options.port}`;
    const server = createServer((request, response) => {
      const [type, body, status = 200] = replyTo(new URL(origin + request.url));
      response.writeHead(status, { 'content-type': `${type}; charset=utf-8` }).end(body);
    });
    try {
      await once(server.listen(options.port, '127.0.0.1'), 'listening');
    } catch ({ message }) {
      if (await isServedAt(origin)) return;
      throw new Error(`${message}; put a free port in pipeline.yaml and in the lists under sources/`);
    }
    // The step ends here. The server lasts as long as its thread, which ends with `pipe`.
    server.unref();
  },
};
