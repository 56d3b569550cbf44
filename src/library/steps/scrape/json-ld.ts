// Looks up values in a page's JSON-LD.

import type { CheerioAPI } from 'cheerio';
import { decodeHTMLStrict } from 'entities/decode';
import { isRecord } from '../../../base/values.ts';
import { parseJsonLd } from '../../../formats/html/json-ld.ts';

type Item = Record<string, unknown>;

function listOf(value: unknown): unknown[] {
  return [value ?? []].flat(2);
}

export class JsonLd {
  /** Those at the top of a script or of its `@graph`. */
  readonly #items: Item[];
  readonly #byId = new Map<unknown, Item>();

  constructor(dom: CheerioAPI) {
    this.#items = dom('script[type^="application/ld+json" i]')
      .toArray()
      .flatMap((script) => parseJsonLd(dom(script).text()))
      .flatMap((item) => [item, ...listOf(item['@graph'])])
      .filter(isRecord);
    for (const item of this.#items) if ('@id' in item) this.#byId.set(item['@id'], item);
  }

  #member(value: unknown, name: string): unknown[] {
    return isRecord(value) ? listOf(value[name] ?? this.#byId.get(value['@id'])?.[name]) : [];
  }

  #texts(value: unknown): string[] {
    const plain = isRecord(value) ? [...this.#member(value, '@value'), ...this.#member(value, 'name')] : [value];
    // Sites escape these values as they do the rest of the page.
    return plain.flatMap((one) => (/string|number|boolean/.test(typeof one) ? decodeHTMLStrict(String(one)) : []));
  }

  /** The values of the first item that has any. Later ones tend to repeat it, or to be about something else. */
  values(path: string, types: readonly string[] | undefined): string[] {
    for (const item of this.#items) {
      const own = listOf(item['@type']).map((type) => (typeof type === 'string' ? type.split(/[/:]/).at(-1) : ''));
      if (types && !types.some((type) => own.includes(type))) continue;
      const texts = path
        .split('.')
        .reduce<unknown[]>((values, name) => values.flatMap((value) => this.#member(value, name)), [item])
        .flatMap((value) => this.#texts(value));
      if (texts.some((text) => text.trim() !== '')) return texts;
    }
    return [];
  }
}
