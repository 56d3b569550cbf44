// The whole SHA-256 of a file or folder, for pins. Everything else makes do with digests half as long.

import { hash } from 'node:crypto';
import { within } from '../base/layout.ts';
import type { Tree } from '../host/glob.ts';
import { type Content, Digests, hashFile } from './digests.ts';
import type { Ledger } from './ledger.ts';

/** A folder's is that of the text which `sha256sum` prints for its files, in order. */
export async function sha256Of(ledger: Ledger, { path, digest, files }: Content): Promise<string> {
  const known = ledger.table<string>('sha256');
  const ofFile = async (file: string, short: string): Promise<string> => {
    const whole = known.get(short) ?? (await hashFile(within(ledger.root, file)));
    if (!known.get(short) && whole.startsWith(short)) known.set(short, whole);
    return whole;
  };
  if (!files) return ofFile(path, digest);
  let text = '';
  for (const [name, short] of files) text += `${await ofFile(`${path}/${name}`, short)}  ${name}\n`;
  return hash('sha256', text);
}

/** That of whatever is at a path, if anything is. */
export async function sha256At(ledger: Ledger, tree: Tree, path: string): Promise<string | undefined> {
  const content = await new Digests(tree, ledger.table('pinned-files')).measure(path, {});
  return content && sha256Of(ledger, content);
}
