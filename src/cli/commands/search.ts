// pipe search

import { clip, plain } from '../../base/plain.ts';
import { count } from '../../base/units.ts';
import { search as query } from '../../commands/search.ts';
import type { Hit } from '../../search/model/engine.ts';
import type { Handler } from '../call.ts';
import type { Style } from '../style.ts';

const ID_WIDTH = 60;

function snippetOf({ snippet, marks }: Hit, style: Style): string {
  let text = '';
  let done = 0;
  for (const [start, end] of marks) {
    text += plain(snippet.slice(done, start)) + style.yellow(plain(snippet.slice(start, end)));
    done = end;
  }
  return text + plain(snippet.slice(done));
}

function hitLines(hit: Hit, style: Style): string[] {
  const id = Object.entries(hit.id ?? {}).flatMap(([key, value]) =>
    key === 'url' ? [] : `${key}=${clip(String(value), ID_WIDTH)}`,
  );
  const place = [...[hit.url, ...id].map(plain).map(style.cyan), style.dim(plain(`${hit.source}:${hit.chunk}`))];
  const lines = [
    style.bold(plain(hit.title)),
    `  ${place.filter(Boolean).join('  ')}`,
    hit.snippet && `  ${snippetOf(hit, style)}`,
  ];
  return [...lines.filter(Boolean), ''];
}

export const search: Handler<{ alias?: string; limit: number }> = async (call, words) => {
  const { total, hits } = await call.open(async (project) =>
    query(await project.load(), words.join(' '), call.options),
  );
  call.answer({ total, hits: hits.map(({ marks: _marks, ...hit }) => hit) }, (style) => [
    ...hits.flatMap((hit) => hitLines(hit, style)),
    style.dim(total === 0 ? 'no hits' : `${hits.length < total ? `${hits.length} of ` : ''}${count(total, 'hit')}`),
  ]);
  return 0;
};
