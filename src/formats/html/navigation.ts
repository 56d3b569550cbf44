// Tells a site's navigation from a page's content, while the page is walked. An element's name, role, class or id
// makes it a suspect, and what it turns out to hold decides.

import type { Element } from './elements.ts';
import type { Attributes } from './tags.ts';

/**
 * - `declared`: it says that it is navigation, and is unless it holds prose, as when its end tag is missing.
 * - `frame`: a header or footer, which is the site's if it stands outside the content and has no heading.
 * - `ambiguous`: content has such names too (a DocBook sidebar, a restaurant's menu), so it must be mostly links.
 * - `permalink`: the sign beside a heading.
 */
type Suspicion = 'declared' | 'frame' | 'ambiguous' | 'permalink';

function table(lists: Partial<Record<Suspicion, string>>): Map<string, Suspicion> {
  const rows = Object.entries(lists) as [Suspicion, string][];
  return new Map(rows.flatMap(([suspicion, list]) => list.split(/\s+/).map((name) => [name, suspicion])));
}

const BY_ELEMENT = table({ declared: 'nav', frame: 'header footer', ambiguous: 'aside' });
const BY_ROLE = table({
  declared: 'navigation search menubar doc-toc doc-pagelist',
  frame: 'banner contentinfo',
  ambiguous: 'complementary menu',
});
/** Whole classes and ids, in lower case and without `-` and `_`. */
const BY_NAME = table({
  declared: `navheader navfooter sphinxsidebar rstfooterbuttons rstversions wynavside mdheader mdsidebar mdfooter mdskip
    mdtabs topnav subnav bottomnav skipnav themedocsidebarcontainer themedoctocmobile themedoctocdesktop themeeditthispage
    paginationnav siteheader sitefooter sitenav skiplink skiptocontent mweditsection mwjumplink mwnavigation navpath`,
  frame: 'footer masthead',
  ambiguous: `nav navbar navigation navlinks navbox mainnav sidenav menu mainmenu menubar sidebar header toc
    tableofcontents toctreewrapper breadcrumb breadcrumbs pagination pager related prevnext gtoc`,
  permalink: 'headerlink hashlink headeranchor anchor anchorlink permalink mark',
});

/** The elements whose attributes are looked at. A `<body class="sidebar">` or a `<tr class="header">` is content. */
const CONTAINERS = new Set('a aside dl div footer form header nav ol p section span table ul'.split(' '));
/** A header or footer within one of these is that element's own. */
const CONTENT = new Set('article blockquote figure main section'.split(' '));
/** More characters than this outside links are more than the labels of a menu. */
const PROSE_LENGTH = 500;
const PERMALINK_LENGTH = 2;

// A site uses few class attributes, very many times.
const known = new Map<string, Suspicion | null>();
const MOST_KNOWN = 5000;

function suspicionOfNames(names: string | undefined): Suspicion | undefined {
  if (!names) return undefined;
  let suspicion = known.get(names);
  if (suspicion === undefined) {
    const found = names.split(/\s+/).map((name) => BY_NAME.get(name.toLowerCase().replace(/[-_]/g, '')));
    suspicion = found.includes('declared') ? 'declared' : (found.find(Boolean) ?? null);
    if (known.size >= MOST_KNOWN) known.clear();
    // A copy, since a slice would keep its whole page in memory.
    known.set(Buffer.from(names).toString(), suspicion);
  }
  return suspicion ?? undefined;
}

/** Running counts of what is not navigation. */
interface Counts {
  linked: number;
  /** Characters outside links and headings. */
  plain: number;
  headings: number;
  titles: number;
  mains: number;
}

interface Suspect {
  suspicion: Suspicion;
  element: number;
  depth: number;
  place: number;
  before: Counts;
}

function isNavigation({ suspicion, before }: Suspect, now: Counts, length: number): boolean {
  if (now.mains > before.mains) return false;
  const plain = now.plain - before.plain;
  const linked = now.linked - before.linked;
  const hasTitle = now.titles > before.titles;
  if (suspicion === 'permalink') return length <= PERMALINK_LENGTH;
  if (suspicion === 'declared') return plain <= linked || (plain <= PROSE_LENGTH && !hasTitle);
  if (suspicion === 'frame' && now.headings === before.headings && plain <= PROSE_LENGTH) return true;
  return linked > plain && plain <= PROSE_LENGTH && !hasTitle;
}

/** Is told of the elements and the text that a reader sees. A place is a count of the characters so far. */
export class NavigationFinder {
  #counts: Counts = { linked: 0, plain: 0, headings: 0, titles: 0, mains: 0 };
  readonly #suspects: Suspect[] = [];
  #place = 0;
  #elements = 0;
  #depth = 0;
  // The depth of the outermost open element of each kind, or 0.
  #link = 0;
  #heading = 0;
  #content = 0;
  #code = 0;
  /** The stretches of text that are navigation, in order, each with the number of its element. */
  readonly found: { start: number; end: number; element: number }[] = [];

  open({ name, role }: Element, attributes: Attributes, place: number): void {
    this.#advance(place);
    const depth = ++this.#depth;
    const element = this.#elements++;
    if (role === 'heading') {
      this.#heading ||= depth;
      this.#counts.headings++;
      if (name === 'h1') this.#counts.titles++;
      return;
    }
    if (name === 'pre' || name === 'code') this.#code ||= depth;
    if (name === 'a' && attributes.attribute('href') !== undefined) this.#link ||= depth;
    const isContainer = this.#code === 0 && CONTAINERS.has(name);
    const ariaRole = isContainer ? attributes.attribute('role') : undefined;
    const isMain = name === 'main' || ariaRole === 'main';
    if (isMain) this.#counts.mains++;
    else if (isContainer) {
      const suspicion = this.#suspicionOf(name, ariaRole, attributes);
      if (suspicion) this.#suspects.push({ suspicion, element, depth, place, before: { ...this.#counts } });
    }
    if (this.#content === 0 && (isMain || CONTENT.has(name))) this.#content = depth;
  }

  #suspicionOf(name: string, ariaRole: string | undefined, attributes: Attributes): Suspicion | undefined {
    const given = (ariaRole === undefined ? undefined : BY_ROLE.get(ariaRole)) ?? BY_ELEMENT.get(name);
    const named = suspicionOfNames(attributes.attribute('class'));
    // Within a line, the ambiguous names are those of things: the File menu.
    if (name === 'a' || name === 'span') return named === 'declared' || named === 'permalink' ? named : undefined;
    if (given === 'declared' || named === 'declared') return 'declared';
    const suspicion = given ?? named ?? this.#suspicionOfId(attributes.attribute('id'));
    if (suspicion === 'permalink') return undefined;
    return suspicion === 'frame' && this.#content > 0 ? 'ambiguous' : suspicion;
  }

  /** Within the content, an id is made from a heading: a section on "Site header" is no site header. */
  #suspicionOfId(id: string | undefined): Suspicion | undefined {
    if (id === undefined) return undefined;
    const suspicion = BY_NAME.get(id.toLowerCase().replace(/[-_]/g, ''));
    if (suspicion !== 'declared') return suspicion;
    return this.#content > 0 ? 'ambiguous' : 'frame';
  }

  close(place: number): void {
    this.#advance(place);
    const depth = this.#depth--;
    if (this.#link === depth) this.#link = 0;
    if (this.#heading === depth) this.#heading = 0;
    if (this.#content === depth) this.#content = 0;
    if (this.#code === depth) this.#code = 0;
    if (this.#suspects.at(-1)?.depth !== depth) return;
    const suspect = this.#suspects.pop() as Suspect;
    if (place === suspect.place || !isNavigation(suspect, this.#counts, place - suspect.place)) return;
    // What is around it is judged by the rest.
    this.#counts = suspect.before;
    while ((this.found.at(-1)?.start ?? -1) >= suspect.place) this.found.pop();
    this.found.push({ start: suspect.place, end: place, element: suspect.element });
  }

  #advance(place: number): void {
    const length = place - this.#place;
    this.#place = place;
    // One character between two tags is a space or a separator, of which a menu has as many as it has links.
    if (length < 2 || this.#heading > 0) return;
    if (this.#link > 0) this.#counts.linked += length;
    else this.#counts.plain += length;
  }
}
