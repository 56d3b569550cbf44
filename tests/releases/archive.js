// A project's files as one YAML file. Git would lose its empty folders and times, and some systems refuse its names.

import fs from 'node:fs';
import { crc32, gunzipSync, gzipSync } from 'node:zlib';
import YAML from 'yaml';

/** Stands for the project's folder, which compiled modules and some records name. */
const ROOT = '/the-project';
/** Every file has this time, since a source with `key: mtime` is keyed by it. */
const WRITTEN = new Date('2026-01-01T00:00:00Z');

export function readYaml(file) {
  return YAML.parse(fs.readFileSync(file, 'utf8'));
}

export function writeYaml(file, value) {
  const options = { lineWidth: 0, blockQuote: 'literal', aliasDuplicateObjects: false };
  fs.writeFileSync(file, `# Written by .scripts/record-release.js. Never edit it.\n${YAML.stringify(value, options)}`);
}

/** Replaces a folder's path in a text. A line of the ledger then needs a new checksum. */
function moved(text, from, to) {
  const checksum = (payload) => crc32(payload).toString(16).padStart(8, '0');
  const move = (line) => {
    const isChecked = line.slice(0, 8) === checksum(line.slice(8));
    const changed = line.replaceAll(from, to);
    return isChecked ? checksum(changed.slice(8)) + changed.slice(8) : changed;
  };
  return text.split('\n').map(move).join('\n');
}

/** By path: a file's text, `{ gzip }` in Base64 if it is binary, or `null` for an empty folder. */
export function pack(p) {
  const files = {};
  for (const name of fs.readdirSync(p.dir, { recursive: true }).sort()) {
    const stats = fs.lstatSync(p.path(name));
    if (stats.isDirectory()) {
      if (p.list(name).length === 0) files[name] = null;
      continue;
    }
    if (!stats.isFile()) throw new Error(`${name} is neither a file nor a folder`);
    const bytes = fs.readFileSync(p.path(name));
    const isText = !bytes.includes(0) && Buffer.from(bytes.toString()).equals(bytes);
    files[name] = isText ? moved(bytes.toString(), p.dir, ROOT) : { gzip: gzipSync(bytes).toString('base64') };
  }
  return files;
}

export function bytesOf(content) {
  return content?.gzip ? gunzipSync(Buffer.from(content.gzip, 'base64')) : Buffer.from(content ?? '');
}

export function unpack(p, files) {
  for (const [name, content] of Object.entries(files)) {
    if (content === null) {
      fs.mkdirSync(p.path(name), { recursive: true });
      continue;
    }
    p.write({ [name]: content.gzip ? bytesOf(content) : moved(content, ROOT, p.dir) });
    if (content.startsWith?.('#!')) fs.chmodSync(p.path(name), 0o755);
    fs.utimesSync(p.path(name), WRITTEN, WRITTEN);
  }
}
