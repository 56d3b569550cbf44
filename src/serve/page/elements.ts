// Makes and finds elements. A string only ever becomes a text node, so nothing in an index can be markup.

import { addressOf, type State } from './state.ts';

export type Child = Node | string | false | undefined;

function present(children: readonly Child[]): (Node | string)[] {
  return children.filter((child) => child !== false && child !== undefined);
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, string | boolean | undefined>>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : value);
  }
  element.append(...present(children));
  return element;
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** Replaces an element's children. The focus passes to the new child with the same `data-key`. */
export function fill(parent: HTMLElement, ...children: Child[]): void {
  const key = parent.querySelector<HTMLElement>(':focus')?.dataset.key;
  parent.replaceChildren(...present(children));
  if (key === undefined) return;
  const keyed = [...parent.querySelectorAll<HTMLElement>('[data-key]')];
  keyed.find(({ dataset }) => dataset.key === key)?.focus({ preventScroll: true });
}

/** A real link, so that it can be copied or opened in a tab. A plain click on it is followed without a reload. */
export function linkTo(state: State, attributes: Parameters<typeof make>[1], ...children: Child[]): HTMLElement {
  return make('a', { ...attributes, href: addressOf(state), 'data-state': true }, ...children);
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
