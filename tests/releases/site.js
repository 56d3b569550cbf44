// The site that the project fetches from. It is reached as a proxy, so that no stored URL holds its port.

import { once } from 'node:events';
import http from 'node:http';

const PAGES = {
  '/robots.txt': ['text/plain', 'User-agent: *\nDisallow: /private\nSitemap: http://daily.test/sitemap.xml\n'],
  '/sitemap.xml': ['text/xml', '<urlset><url><loc>http://daily.test/cider</loc></url></urlset>'],
  '/search': ['text/html', '<p class="pager">1 of 2</p>'],
  '/results/1': ['text/html', '<h3><a href="/cider">Cider</a></h3><h3><a href="/gone">Gone</a></h3>'],
  '/results/2': ['text/html', '<h3><a href="/perry">Perry</a></h3>'],
  '/cider': ['text/html', '<h1>Cider is pressed</h1><b class="tag">apples</b>'],
  '/perry': ['text/html', '<h1>Perry is too</h1>'],
  '/api': ['application/json', '{"results":[{"url":"http://daily.test/cider"}]}'],
};

/** Gives the variables that lead `pipe` to the site, and the list of what it asks for. */
export async function site(t) {
  const requests = [];
  const server = http.createServer((request, response) => {
    requests.push(request.url);
    const page = PAGES[new URL(request.url, 'http://daily.test').pathname];
    response.writeHead(page ? 200 : 404, { 'content-type': page?.[0] ?? 'text/plain' }).end(page?.[1]);
  });
  server.on('connect', (_, socket) => {
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    server.emit('connection', socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const [proxy, direct] = [`http://127.0.0.1:${server.address().port}`, '127.0.0.1'];
  return { requests, env: { HTTP_PROXY: proxy, http_proxy: proxy, NO_PROXY: direct, no_proxy: direct } };
}
