// The filters: a group of boxes for each field, and a chip for each condition that is in force.

import type { FacetValue } from '../../base/api.ts';
import type { View } from './client.ts';
import { capitalised, linkTo, make } from './elements.ts';
import { type State, withCondition } from './state.ts';

const FIRST_VALUES = 6;
/** The fields whose values are all shown. */
const unfolded = new Set<string>();

export function labelOf(field: string): string {
  return field === 'chunk' ? 'Collection' : capitalised(field.replace(/[_-]+/g, ' '));
}

function choice(field: string, { value, count }: FacetValue, isFurther: boolean, { where }: State): HTMLElement {
  const condition = `${field}=${value}`;
  const checked = where.includes(condition);
  const shown = typeof value === 'boolean' ? (value ? 'Yes' : 'No') : String(value) || '(empty)';
  return make(
    'label',
    { class: isFurther && !checked && 'further' },
    make('input', { type: 'checkbox', value: condition, checked, 'data-key': condition }),
    make('bdi', { title: shown }, shown),
    ' ',
    make('span', { class: 'count' }, Number.isNaN(count) ? '' : count.toLocaleString('en')),
  );
}

function unfoldButton(field: string, group: HTMLElement): HTMLElement {
  const button = make('button', { type: 'button', class: 'more', 'data-key': field });
  const show = (): void => {
    const isUnfolded = unfolded.has(field);
    group.classList.toggle('unfolded', isUnfolded);
    button.textContent = isUnfolded ? 'Show fewer' : 'Show more';
    button.setAttribute('aria-expanded', String(isUnfolded));
  };
  button.addEventListener('click', () => {
    if (!unfolded.delete(field)) unfolded.add(field);
    show();
  });
  show();
  return button;
}

export function filterGroups({ state, about, answer }: View): HTMLElement[] {
  return about.filters.flatMap((field) => {
    const counts = answer.facets?.[field] ?? [];
    // A chosen value keeps its box although it is no longer among those that are counted.
    const uncounted = state.where
      .flatMap((condition) => (condition.startsWith(`${field}=`) ? condition.slice(field.length + 1) : []))
      .filter((chosen) => !counts.some(({ value }) => String(value) === chosen));
    const values = [...counts, ...uncounted.map((value) => ({ value, count: Number.NaN }))];
    if (values.length === 0) return [];
    const shown = values.length > FIRST_VALUES + 1 ? FIRST_VALUES : values.length;
    const choices = values.map((value, at) => choice(field, value, at >= shown, state));
    const group = make('fieldset', {}, make('legend', {}, labelOf(field)), ...choices);
    if (shown < values.length) group.append(unfoldButton(field, group));
    return group;
  });
}

export function chips(state: State): HTMLElement[] {
  return state.where.map((condition) => {
    const [, field = '', operator = '', value = condition] = /^(.*?)(>=|<=|=)(.*)$/s.exec(condition) ?? [];
    const name = `${labelOf(field)}${{ '=': ':', '>=': ' ≥', '<=': ' ≤' }[operator] ?? ''} `;
    const attributes = { class: 'chip', 'aria-label': `Remove the filter ${name}${value}` };
    return linkTo(withCondition(state, condition, false), attributes, name, make('bdi', {}, value));
  });
}
