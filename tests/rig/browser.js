// The machine's own Chromium, for tests of pages.

import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';

const executablePath = (process.env.PATH ?? '')
  .split(path.delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => path.join(folder, name)))
  .find((file) => fs.existsSync(file));

/** A reason for tap's `skip`. In CI there is none, so that the test fails. */
export const noBrowser = executablePath || process.env.CI ? undefined : 'no browser: install chromium';

/** Gives a function that opens a file, or a local server's URL. The page's `complaints` are its errors and its requests for anything else. */
export async function browser(t) {
  if (!executablePath) throw new Error('there is no chromium on the PATH');
  const { chromium } = await import('playwright-core');
  // Playwright's own flags already turn off updates, sync and other background traffic.
  const running = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  t.teardown(() => running.close());
  return async (file, { width = 1100, colorScheme = 'light' } = {}) => {
    const isServed = file.startsWith('http://127.0.0.1:');
    const page = await running.newPage({ viewport: { width, height: 800 }, colorScheme, offline: !isServed });
    const url = isServed ? file : pathToFileURL(file).href;
    const isOwn = (other) => (isServed ? new URL(other).origin === new URL(url).origin : other === url);
    page.complaints = [];
    page.on('console', (message) => page.complaints.push(message.text()));
    page.on('pageerror', (error) => page.complaints.push(error.message));
    page.on('request', (request) => !isOwn(request.url()) && page.complaints.push(request.url()));
    await page.goto(url);
    return page;
  };
}
