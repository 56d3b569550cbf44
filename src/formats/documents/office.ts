// What Word and PowerPoint files share: links between their parts, and their properties.

import { posix } from 'node:path';
import { type Container, resolvePart } from './container.ts';
import { type Metadata, NO_AUTHOR, NO_TITLE } from './metadata.ts';
import { find, findAll } from './xml-tree.ts';

export interface Relationship {
  id: string;
  /** The last word of its type, such as `notesSlide`. */
  type: string;
  /** A part's name, or an outside address. */
  target: string;
}

/** Those of the file itself, if `part` is empty. */
export async function relationshipsOf(container: Container, part: string): Promise<Relationship[]> {
  const name = posix.join(posix.dirname(part), '_rels', `${posix.basename(part)}.rels`);
  if (!container.has(name)) return [];
  return findAll(await container.xml(name), 'Relationship').map(
    ({ attributes: { Id = '', Type = '', Target = '', TargetMode } }) => ({
      id: Id,
      type: posix.basename(Type),
      target: TargetMode === 'External' ? Target : resolvePart(part, Target),
    }),
  );
}

export function targetOf(relationships: readonly Relationship[], type: string): string | undefined {
  return relationships.find((relationship) => relationship.type === type)?.target;
}

/** The name of the part that holds the document, which is in `folder` if the file is what its extension says. */
export async function mainPart(container: Container, folder: string): Promise<string> {
  const part = targetOf(await relationshipsOf(container, ''), 'officeDocument');
  if (!part?.toLowerCase().startsWith(`${folder}/`)) throw container.misnamed();
  return part;
}

export async function propertiesOf(container: Container): Promise<Metadata> {
  const part = targetOf(await relationshipsOf(container, ''), 'core-properties') ?? 'docProps/core.xml';
  const properties = container.has(part) ? await container.xml(part) : undefined;
  const field = (name: string): string => find(properties, name)?.text.trim() ?? '';
  return {
    title: field('title').replace(NO_TITLE, ''),
    author: field('creator').replace(NO_AUTHOR, ''),
    date: field('created'),
  };
}
