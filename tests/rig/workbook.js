// Zip archives and workbooks, made in memory.

import { crc32, deflateRawSync } from 'node:zlib';

function numbers(...fields) {
  return Buffer.concat(
    fields.map(([size, value]) => {
      const bytes = Buffer.alloc(size);
      bytes.writeUIntLE(value, 0, size);
      return bytes;
    }),
  );
}

export function zipOf(files, flags = 0x800) {
  const [bodies, list] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(content)];
    const packed = deflateRawSync(bytes, { level: 3 });
    const facts = numbers(
      [2, 20],
      [2, flags],
      [2, 8],
      [4, 0],
      [4, crc32(bytes)],
      [4, packed.length],
      [4, bytes.length],
      [4, name.length],
    );
    list.push(Buffer.from('PK\x01\x02\x14\0'), facts, Buffer.alloc(10), numbers([4, offset]), name);
    bodies.push(Buffer.from('PK\x03\x04'), facts, name, packed);
    offset += 30 + name.length + packed.length;
  }
  const [directory, count] = [Buffer.concat(list), Object.keys(files).length];
  const end = numbers([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, directory.length], [4, offset], [2, 0]);
  return Buffer.concat([...bodies, directory, end]);
}

/**
 * `sheets` has the rows of each by its name. A cell is a shared string, a number, `[number, format]`, `{ xml }`, or null.
 * A sheet whose name starts with `_` is hidden.
 */
export function workbookOf(sheets, { is1904 = false } = {}) {
  const [strings, formats] = [new Map(), new Map()];
  const indexIn = (map, key) => map.get(key) ?? map.set(key, map.size).size - 1;
  const cellOf = (cell, at) => {
    if (cell === null) return '';
    if (typeof cell === 'string') return `<c r="${at}" t="s"><v>${indexIn(strings, cell)}</v></c>`;
    if (Array.isArray(cell)) return `<c r="${at}" s="${indexIn(formats, cell[1]) + 1}"><v>${cell[0]}</v></c>`;
    return cell.xml ?? `<c r="${at}"><v>${cell}</v></c>`;
  };
  const rowOf = (cells, row) =>
    `<row r="${row + 1}">${cells.map((cell, at) => cellOf(cell, String.fromCharCode(65 + at) + (row + 1))).join('')}</row>`;
  const each = (items, xmlOf) => [...items].map(xmlOf).join('');
  const link = (id, type, target) => `<Relationship Id="${id}" Type="http://example.org/${type}" Target="${target}"/>`;
  const names = Object.keys(sheets);
  const parts = names.map((name, at) => [
    `xl/s${at}.xml`,
    `<worksheet><sheetData>${each(sheets[name], rowOf)}</sheetData></worksheet>`,
  ]);
  const listed = each(
    names,
    (name, at) => `<sheet name="${name}" r:id="r${at}"${name[0] === '_' ? ' state="hidden"' : ''}/>`,
  );
  const codes = each(formats.keys(), (code, at) =>
    code.at ? `<numFmt numFmtId="${164 + at}" formatCode='${code}'/>` : '',
  );
  const styles = each(formats.keys(), (code, at) => `<xf numFmtId="${code.at ? 164 + at : code}"/>`);
  return zipOf({
    ...Object.fromEntries(parts),
    'xl/workbook.xml': `<workbook><workbookPr date1904="${is1904}"/><sheets>${listed}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each(names, (_, at) => link(`r${at}`, 'worksheet', `/xl/s${at}.xml`))}${link('a', 'styles', 'styles.xml')}${link('b', 'sharedStrings', 'strings.xml')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts>${codes}</numFmts><cellXfs><xf/>${styles}</cellXfs></styleSheet>`,
    'xl/strings.xml': `<sst>${each(strings.keys(), (text) => `<si><t>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</t></si>`)}</sst>`,
  });
}
