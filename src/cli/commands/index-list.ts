// pipe index list

import { sumOf } from '../../base/lists.ts';
import { plain } from '../../base/plain.ts';
import { count, formatNumber, formatSize } from '../../base/units.ts';
import { listIndexes, type ServerOptions } from '../../commands/admin.ts';
import type { ListedIndex } from '../../search/model/engine.ts';
import type { Handler } from '../call.ts';
import type { Style } from '../style.ts';

const SHOWN_ALIASES = 3;

function aliasesOf({ aliases, owner }: ListedIndex): string {
  const ordered = aliases.toSorted((a, b) => Number(b === owner) - Number(a === owner));
  const more = aliases.length - SHOWN_ALIASES;
  return ordered.slice(0, SHOWN_ALIASES).join(', ') + (more > 0 ? ` and ${formatNumber(more)} more` : '');
}

const COLUMNS: [title: string, pad: 'padStart' | 'padEnd', cell: (index: ListedIndex) => string][] = [
  ['index', 'padEnd', ({ name }) => name],
  ['clump', 'padEnd', ({ clump = '' }) => clump],
  ['state', 'padEnd', ({ state }) => state],
  ['documents', 'padStart', ({ documents }) => formatNumber(documents)],
  ['shards', 'padStart', ({ shards }) => String(shards)],
  ['replicas', 'padStart', ({ replicas }) => String(replicas)],
  ['size', 'padStart', ({ bytes }) => formatSize(bytes)],
  ['aliases', 'padEnd', aliasesOf],
];

function tableLines(indexes: readonly ListedIndex[], style: Style): string[] {
  const columns = COLUMNS.map(([title, pad, cell]) => {
    const cells = [title, ...indexes.map((index) => plain(cell(index)))];
    const width = Math.max(...cells.map(({ length }) => length));
    return cells.map((text) => text[pad](width));
  });
  const line = (row: number): string =>
    columns
      .map((cells) => cells[row])
      .join('  ')
      .trimEnd();
  const shards = sumOf(indexes, (index) => index.shards);
  const bytes = sumOf(indexes, (index) => index.bytes);
  return [
    style.bold(line(0)),
    ...indexes.map((_, at) => line(at + 1)),
    style.dim(`${formatSize(bytes)} in ${count(shards, 'primary shard')}`),
  ];
}

export const list: Handler<ServerOptions & { all?: boolean }> = async (call) => {
  const { indexes, advice } = await listIndexes(call.options);
  const none = call.options.all ? 'no indexes' : "pipe has built no index here; --all shows a server's others";
  call.answer({ indexes, advice }, (style) => [
    ...(indexes.length > 0 ? tableLines(indexes, style) : [none]),
    ...advice.flatMap(({ message, fix }) => [
      `${style.yellow('advice:')} ${plain(message)}; 10 to 50 GB a shard is best`,
      `  ${style.cyan('fix:')} ${plain(fix)}`,
    ]),
  ]);
  return 0;
};
