// The names that pipe gives on a server. All of them start with the alias, but for the tenants'.

import { PipeError } from '../../base/errors.ts';
import { nameEndingOf } from '../model/engine.ts';

export function stateIndexOf(alias: string): string {
  return `${alias}_pipe_state`;
}

/** The state index is only ever reached by this alias, so that no write makes another if it is deleted. */
export function stateAliasOf(alias: string): string {
  return `${alias}_pipe`;
}

export function indexName(alias: string, clump: string, serial: number): string {
  const rest = nameEndingOf(clump, serial);
  // Elasticsearch keeps logs-*-* and its like for data streams.
  return alias + (/^(logs|metrics|synthetics|traces)(-|$)/.test(alias) ? rest.replaceAll('-', '_') : rest);
}

/**
 * Writes go through an alias, so that they fail if the index is deleted rather than make another.
 * Each lease has its own, so that a process that was paused and lost its lease can write no more.
 */
export function writeAliasOf(index: string, token: string): string {
  return `${index}_write_${token}`;
}

export function isWriteAlias(index: string, alias: string): boolean {
  return alias.startsWith(writeAliasOf(index, ''));
}

/** What no name may hold is spelled in hex after a tilde, so that two values never share a name. */
export function tenantAliasOf(pattern: string, value: string): string {
  const spell = (character: string) => Buffer.from(character).toString('hex').replace(/../g, '~$&');
  const name = pattern.replace('{value}', () => value.replace(/[^\p{L}\p{N}_.@-]/gu, spell)).replace(/^[_.-]/, spell);
  if (Buffer.byteLength(name) <= 255) return name;
  throw new PipeError(
    `the alias of the tenant ${JSON.stringify(value.slice(0, 60))}… would be longer than 255 bytes`,
    'choose a key with shorter values under index.tenants',
  );
}
