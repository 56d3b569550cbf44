// Everything that .dist/ is built from, and its digest.

import { createHash } from 'node:crypto';
import fs from 'node:fs';

const filesIn = (folder) => fs.readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`);

/** What an example's own .gitignore would leave out, had someone built it in place. */
const MADE = /^(\.pipe|checkpoints|node_modules|out|reports|raw|models|__pycache__|\.venv|alerts\.log|pipe\.lock)$/;

export function exampleFiles(folder = 'docs/examples') {
  const entries = fs.readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !MADE.test(name));
  return entries.flatMap((entry) =>
    entry.isDirectory() ? exampleFiles(`${folder}/${entry.name}`) : `${folder}/${entry.name}`,
  );
}

export function sourceDigest() {
  const code = ['src', '.scripts'].flatMap(filesIn).filter((file) => /\.(c?[jt]s|py|html|css|svg)$/.test(file));
  const hash = createHash('sha256');
  for (const file of ['package.json', ...code.sort(), ...exampleFiles()]) {
    hash.update(`${file}\0`).update(fs.readFileSync(file));
  }
  return hash.digest('hex').slice(0, 16);
}
