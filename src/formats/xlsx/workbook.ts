// What the sheets of a workbook share: their list, the formats of numbers, and the strings.

import { posix } from 'node:path';
import { PipeError } from '../../base/errors.ts';
import { NumberList } from '../spill/number-list.ts';
import { SpillFile } from '../spill/spill-file.ts';
import { openZip, type ZipEntry } from '../zip.ts';
import { builtInKind, kindOfCode, type NumberKind } from './number-formats.ts';
import { CellText, damaged, readXml } from './scan-xml.ts';

export interface Sheet {
  name: string;
  isHidden: boolean;
  part: ZipEntry;
}

export interface Workbook {
  shown: string;
  /** Without those that are only a chart. */
  sheets: Sheet[];
  /** Whether its days count from 1904, as on old Macs. */
  is1904: boolean;
  /** By a cell's style. */
  kinds: NumberKind[];
  stringAt(index: number): string | undefined;
  close(): void;
}

/** Strings are numbered by their first use, so those that repeat come early. These stay in memory. */
const [KEPT_STRINGS, KEPT_LENGTH] = [20_000, 100];

async function readKinds(shown: string, part: ZipEntry | undefined): Promise<NumberKind[]> {
  const custom = new Map<number, NumberKind>();
  const kinds: NumberKind[] = [];
  let list = '';
  await readXml(shown, part, {
    open(name, { numFmtId, formatCode = '' }) {
      const id = Number(numFmtId ?? 0);
      if (['numFmts', 'cellStyleXfs', 'cellXfs', 'dxfs'].includes(name)) list = name;
      else if (name === 'numFmt' && list === 'numFmts') custom.set(id, kindOfCode(formatCode));
      else if (name === 'xf' && list === 'cellXfs') kinds.push(custom.get(id) ?? builtInKind(id));
    },
  });
  return kinds;
}

async function readStrings(shown: string, part: ZipEntry | undefined, spill: SpillFile): Promise<Workbook['stringAt']> {
  const [text, places] = [new CellText(), new NumberList(Float64Array)];
  let count = 0;
  const close = (name: string): void => {
    text.close(name);
    if (name === 'si') places.set(count++, spill.append(text.take()));
  };
  await readXml(shown, part, { open: (name) => text.open(name), text: text.add, close }, 'si');
  const kept = new Array<string | undefined>(KEPT_STRINGS);
  return (index) => {
    if (!(Number.isInteger(index) && index >= 0 && index < count)) return undefined;
    const string = kept[index] ?? spill.read(places.get(index));
    if (index < KEPT_STRINGS && string.length <= KEPT_LENGTH) kept[index] = string;
    return string;
  };
}

export async function openWorkbook(path: string, shown: string, scratch: () => string): Promise<Workbook> {
  const zip = await openZip(path, shown);
  const spill = new SpillFile(scratch);
  const close = (): void => {
    zip.close();
    spill.close();
  };
  const parts = new Map([...zip.entries].map(([name, entry]) => [name.toLowerCase(), entry]));
  const partAt = (name: string | undefined): ZipEntry | undefined => parts.get(name?.toLowerCase() ?? '');

  async function linksOf(owner: string): Promise<{ id: string; type: string; target: string }[]> {
    const folder = posix.dirname(owner);
    const links: { id: string; type: string; target: string }[] = [];
    await readXml(shown, partAt(posix.join(folder, '_rels', `${posix.basename(owner)}.rels`)), {
      open(_, { Id: id = '', Type = '', Target }) {
        if (Target) links.push({ id, type: posix.basename(Type), target: posix.resolve('/', folder, Target).slice(1) });
      },
    });
    return links;
  }

  try {
    const main = (await linksOf('')).find(({ type }) => type === 'officeDocument')?.target ?? 'xl/workbook.xml';
    const links = await linksOf(main);
    const linked = (wanted: string): ZipEntry | undefined => partAt(links.find(({ type }) => type === wanted)?.target);
    const byId = new Map(links.map((link) => [link.id, link]));
    const sheets: Sheet[] = [];
    let is1904 = false;
    await readXml(shown, partAt(main), {
      open(element, attributes) {
        if (element === 'workbookPr') is1904 ||= /^(1|true)$/.test(attributes.date1904 ?? '');
        if (element !== 'sheet') return;
        const { name = '', state = 'visible' } = attributes;
        const link = byId.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
        if (link && link.type !== 'worksheet') return;
        const part = partAt(link?.target);
        if (!part) throw damaged(shown, `the sheet "${name}" is missing`);
        sheets.push({ name, isHidden: state !== 'visible', part });
      },
    });
    if (sheets.length === 0) throw new PipeError(`${shown}: the workbook has no sheet of cells`, 'give one that has');
    const kinds = await readKinds(shown, linked('styles'));
    return { shown, sheets, is1904, kinds, stringAt: await readStrings(shown, linked('sharedStrings'), spill), close };
  } catch (error) {
    close();
    throw error;
  }
}
