// A small XML file as a tree. Elements go by their local names, since programs choose their own prefixes.

import { SaxesParser } from 'saxes';
import { MAX_NESTING } from '../limits.ts';

export interface XmlElement {
  name: string;
  attributes: Record<string, string>;
  children: XmlElement[];
  /** Its own, without that of its children. */
  text: string;
}

export function parseXml(xml: string, fileName: string): XmlElement {
  const root: XmlElement = { name: '', attributes: {}, children: [], text: '' };
  const open = [root];
  const parser = new SaxesParser({ fileName, xmlns: false });
  const addText = (text: string): void => {
    (open.at(-1) ?? root).text += text;
  };
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length > MAX_NESTING) throw new Error(`${fileName} nests more than ${MAX_NESTING} deep`);
    const element = { name: name.slice(name.indexOf(':') + 1), attributes, children: [], text: '' };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('error', (error) => {
    // E-books use HTML's entities and bare ampersands, and their readers bear with it.
    if (!/entity/.test(error.message)) throw error;
  });
  parser.write(xml.trimStart()).close();
  return root;
}

/** The outermost elements of these names below `element`, in their order. */
export function findAll(element: XmlElement | undefined, ...names: string[]): XmlElement[] {
  return (element?.children ?? []).flatMap((child) => (names.includes(child.name) ? child : findAll(child, ...names)));
}

export function find(element: XmlElement | undefined, name: string): XmlElement | undefined {
  return findAll(element, name)[0];
}

/** An attribute that has a prefix, whichever it is. */
export function prefixed(element: XmlElement | undefined, name: string): string | undefined {
  return Object.entries(element?.attributes ?? {}).find(([key]) => key.endsWith(`:${name}`))?.[1];
}
