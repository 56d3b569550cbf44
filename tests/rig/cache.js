// What the tests download is fetched once, and kept outside the repository.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const cache = path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'chunkpipe');

/** The folder of this name. If it is not there yet, `fill` is given a draft of it. */
export async function cached(name, fill) {
  const folder = path.join(cache, name);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(path.dirname(folder), { recursive: true });
  const draft = fs.mkdtempSync(`${folder}.part-`);
  try {
    await fill(draft);
    fs.renameSync(draft, folder);
  } catch (error) {
    // Another run may have finished the same download first.
    if (!fs.existsSync(folder)) throw error;
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}
