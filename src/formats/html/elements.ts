// What each HTML element does to the reading of a page.

function names(list: string): Set<string> {
  return new Set(list.split(/\s+/));
}

function table<Value>(rows: [list: string, value: Value][]): Map<string, Value> {
  return new Map(rows.flatMap(([list, value]) => [...names(list)].map((name) => [name, value])));
}

/** An element with no role, a custom one too, is inline, as it is in a browser. */
const ROLES = table<'block' | 'heading' | 'unseen' | 'link'>([
  ['h1 h2 h3 h4 h5 h6', 'heading'],
  [
    'script style template noscript title iframe noembed noframes datalist rp rt rtc desc metadata annotation',
    'unseen',
  ],
  ['a area base link', 'link'],
  [
    `address article aside audio blockquote body br button canvas caption center dd details dialog dir div dl dt embed
    fieldset figcaption figure footer form header hgroup hr img input legend li listing main marquee math menu nav object
    ol optgroup option p plaintext pre search section select summary svg table tbody td text textarea tfoot th thead
    tr ul video xmp`,
    'block',
  ],
]);

const VOID = names(
  'area base basefont br col command embed frame hr img input isindex keygen link meta param source track wbr',
);

/** End tags may be left out: the start of an element on the left ends any on the right that is innermost. */
const ENDS = table([
  [
    'address article aside blockquote details div dl fieldset figcaption figure footer form header hr main nav ol p pre section table ul',
    names('p'),
  ],
  ['h1 h2 h3 h4 h5 h6', names('h1 h2 h3 h4 h5 h6 p')],
  ['button datalist input output select textarea', names('button datalist input optgroup option select textarea')],
  ['optgroup', names('optgroup option')],
  ['option', names('option')],
  ['tbody tfoot', names('tbody thead')],
  ['tr', names('td th tr')],
  ['td', names('td th thead')],
  ['th', names('th')],
  ['dd dt', names('dd dt')],
  ['rp rt', names('rp rt')],
  ['rb rtc', names('rb rp rt rtc')],
  ['li', names('li')],
  ['a', names('a')],
  ['body', names('head link script')],
]);

/** Whether the content is SVG or MathML, or HTML again within those. Other elements change nothing. */
const FOREIGN = table([
  ['math svg', true],
  ['annotation-xml desc foreignobject mi mn mo ms mtext title', false],
]);

/** Where the content ends, of the elements in which a `<` starts no tag. */
const TEXT_ENDS = new Map([
  ...[...names('iframe noembed noframes script style textarea title xmp')].map(
    (name) => [name, new RegExp(`</${name}[\t\n\f\r />]`, 'gi')] as const,
  ),
  ['plaintext', /$/g],
]);

/** All the elements of one name in one page. */
export class Element {
  readonly name: string;
  readonly role: ReturnType<typeof ROLES.get>;
  readonly isVoid: boolean;
  readonly ends: ReadonlySet<string> | undefined;
  readonly holdsForeign: boolean | undefined;
  readonly textEnd: RegExp | undefined;
  /** How many are open, so that a stray end tag costs no search. */
  open = 0;

  constructor(name: string) {
    this.name = name;
    this.role = ROLES.get(name);
    this.isVoid = VOID.has(name);
    this.ends = ENDS.get(name);
    this.holdsForeign = FOREIGN.get(name);
    this.textEnd = TEXT_ENDS.get(name);
  }
}
