// The links to other pages of hits.

import type { View } from './client.ts';
import { type Child, linkTo, make } from './elements.ts';

export function pageLinks({ state, pages }: View): Child[] {
  if (pages < 2) return [];
  const { page } = state;
  const middle = Math.max(3, Math.min(page, pages - 2));
  const numbers = [...new Set([1, middle - 1, middle, middle + 1, pages])].filter((to) => to >= 1 && to <= pages);
  const step = (to: number, rel: string, name: string): HTMLElement =>
    to >= 1 && to <= pages
      ? linkTo({ ...state, page: to }, { class: `step ${rel}`, rel, 'aria-label': name }, make('span', {}, name))
      : make('span', { class: `step ${rel}`, 'aria-hidden': 'true' }, make('span', {}, name));
  return [
    step(page - 1, 'prev', 'Previous'),
    ...numbers.flatMap((to, at) => [
      to > (numbers[at - 1] ?? 0) + 1 && make('span', { class: 'gap', 'aria-hidden': 'true' }, '…'),
      linkTo({ ...state, page: to }, { 'aria-label': `Page ${to}`, 'aria-current': to === page && 'page' }, String(to)),
    ]),
    step(page + 1, 'next', 'Next'),
  ];
}
