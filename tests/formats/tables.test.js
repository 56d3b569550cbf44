// Tables as people save them give the clean rows, or a message that names the cause.

import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import t from 'tap';
import { readRows } from '../../src/formats/rows/read-rows.ts';
import { project } from '../rig/project.js';

const folder = project(t);
const latin1 = (text) => Buffer.from(text, 'latin1');

async function read(name, content, options) {
  folder.write({ [name]: content });
  const rows = [];
  for await (const row of readRows({ path: folder.path(name), shown: name }, options)) rows.push(row);
  return rows;
}

t.test('every way of saving a table gives the same rows', async (t) => {
  const clean = 'id,name\n007,"é, “a”"\n2,\n';
  const body = '007;é, “a”\n2;\n';
  const forms = {
    'clean.csv': clean,
    'windows.CSV': `\ufeff${clean.replaceAll('\n', '\r\n')}`,
    'mac.csv': clean.replaceAll('\n', '\r'),
    'legacy.csv': latin1('id,name\n007,"\xe9, \x93a\x94"\n2,'),
    'unicode.txt': Buffer.from(`\ufeff${`id;name\n${body}`.replaceAll(';', '\t')}`, 'utf16le'),
    'packed.csv.gz': gzipSync(clean),
    'commas.tsv': clean,
    'semicolons.csv': `id;name\n${body}`,
    'bars.csv': `id;name\n${body}`.replaceAll(';', '|'),
    'sep.csv': `sep=;\r\nid;name\n${body}`,
    'title.csv': `Report\n${clean}`,
    'padded-title.csv': `Report;\nby us;\n;\nid;name\n${body}`,
    'title-with-comma.csv': `Sales, 2026\n\nid;name\n${body}`,
    'empty-rows.csv': '\n,\nid,name\n,\n007,"é, “a”"\n \n"",""\n2,\n,\n',
    'trailing.csv': clean.replaceAll('\n', ',,\n'),
    'trailing-in-rows.csv': 'id,name\n007,"é, “a”",\n2,,\n',
    'spaced.csv': 'id, name \n007, "é, “a”"\n2, \n',
    'lines.txt': '{"id":"007","name":"é, “a”"}\r\n\r\n\ufeff{"id":"2","name":""}',
  };
  const expected = [
    { id: '007', name: 'é, “a”' },
    { id: '2', name: '' },
  ];
  for (const [name, content] of Object.entries(forms)) t.strictSame(await read(name, content), expected, name);
});

t.test('odd tables', async (t) => {
  const cases = [
    ['x.csv', 'a\nx;y\nz\n', '[{"a":"x;y"},{"a":"z"}]'],
    ['x.tsv', 'a\nx,y\nz,w\n', '[{"a":"x,y"},{"a":"z,w"}]'],
    ['x.csv', ',a\n0,x\n', '[{"column_1":"0","a":"x"}]'],
    ['x.csv', '__proto__,constructor\n1,2\n', '[{"__proto__":"1","constructor":"2"}]'],
    ['x.csv', 'a,b\n"Hi" she said,5"\n', '[{"a":"\\"Hi\\" she said","b":"5\\""}]'],
    ['x.csv', latin1('a\nd\xc3\xa9j\xc3\xa0 No\xebl'), '[{"a":"déjà Noël"}]'],
    ['x.csv', 'a,b\n', '[]'],
    ['x.csv', '', '[]'],
    [
      'x.jsonl',
      '{"a":12345678901234567891,"b":[1000000000000000]}',
      '[{"a":"12345678901234567891","b":[1000000000000000]}]',
    ],
    ['x.csv', 'a,b;c\n1,2;3\n', '[{"a,b":"1,2","c":"3"}]', { delimiter: ';' }],
    ['x.csv', 'from,1\nto,2\na,b\n1,2\n', '[{"a":"1","b":"2"}]', { header: 3 }],
    ['x.csv', latin1('a\n\xef\xf0\xe8\xe2\xe5\xf2'), '[{"a":"привет"}]', { encoding: 'windows-1251' }],
  ];
  for (const [name, content, rows, options] of cases) t.equal(JSON.stringify(await read(name, content, options)), rows);
});

t.test('what cannot be read is refused with its cause', async (t) => {
  const cases = [
    ['x.csv', 'a,b;c\n1,2;3\n', /x\.csv:1: .* commas or by semicolons/, /delimiter/],
    ['x.csv', 'from,1\nto,2\na,b,c\n1,2,3\n', /x\.csv:3: the row has 3 cells/, /"header"/],
    ['x.csv', 'name\nSmith, Jo\nDoe, Al\n', /x\.csv:2: the row has 2 cells/, /"delimiter"/],
    ['x.csv', 'a,price,note\nx,2,y\nx,1,5,\n', /x\.csv:3: the row has 4 cells/],
    ['x.csv', latin1('a\nb\n\xef\xf0\xe8\xe2\xe5\xf2'), /x\.csv:3: the text is not UTF-8/, /encoding/],
    ['x.csv', 'a,b\n1,"2\n3,"4"\n', /x\.csv:2: a cell opens with a quote/],
    ['x.csv', 'a, a \n1,2\n', /two columns are named "a"/],
    ['x.csv', 'PK\x03\x04\x14\0', /is damaged .*zip/, /save it again/],
    ['x.csv', '<!DOCTYPE html>\n<title>Not found</title>', /HTML/],
    ['x.csv.gz', gzipSync('a,b\n1,2\n').subarray(0, 15), /gzip file is damaged/],
    ['x.jsonl', '{\n "a": 1\n}', /over several lines/],
  ];
  for (const [name, content, message, fix = /./] of cases) await t.rejects(read(name, content), { message, fix });
  await t.rejects(read('x.csv', 'a,b\n', { header: 5 }), /no header on line 5/);
});

t.test("in a step's TSV, a quote is text unless the cell needed it", async (t) => {
  const cells = async (text) => (await read('x.tsv', text, { columns: ['a', 'b'] })).map(({ b }) => b);
  t.strictSame(await cells('1\t"Hi"\n2\t"open\n3\t5"\n'), ['"Hi"', '"open', '5"']);
  t.strictSame(await cells('a\tb\n1\t"Hi"\n2\t"x\ty"\n3\t"Hi" you\n4\t"open\n'), ['"Hi"', 'x\ty', '"Hi" you', '"open']);
  t.strictSame(await cells('"a"\t"b"\n"1"\t"Hi"\n'), ['Hi']);
});

t.test('a file may change its encoding on the way', async (t) => {
  const filler = 'é\n'.repeat(50_000);
  const content = Buffer.concat([Buffer.from(`a\n${filler}`), latin1('caf\xe9\ngro\xdf\x93\n'), Buffer.from('thé\n')]);
  t.strictSame((await read('x.csv', content)).slice(-4), [{ a: 'é' }, { a: 'café' }, { a: 'groß“' }, { a: 'thé' }]);
});

t.test('cells are those that csv-parse finds, wherever the pieces of the file end', async (t) => {
  const cell = fc.string({ unit: fc.constantFrom(...'",;\r\n aé'), maxLength: 6 });
  const rows = fc.sample(fc.tuple(cell, cell, fc.constantFrom('\n', '\r\n', '\r')), { seed: 5, numRuns: 500 });
  const quote = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const text = `a,b,c\n${rows
    .map(([b, c, end]) => `x,${quote(b)},${quote(c)}${end}`)
    .join('')
    .repeat(150)}`;
  const expected = parse(text, { columns: true, record_delimiter: ['\r\n', '\n', '\r'] });
  t.ok(JSON.stringify(await read('x.csv', text)) === JSON.stringify(expected));
});

t.test('reading goes on after a row that is too long', async (t) => {
  const long = 'x'.repeat(64_200_000);
  for (const [name, content] of Object.entries({
    'x.csv': `a\n1\n${long}\n2\n`,
    'x.jsonl': `{"a":"1"}\n\n${long}\n{"a":"2"}`,
  })) {
    const bad = [];
    t.strictSame(await read(name, content, { badRow: ({ message }) => bad.push(message) }), [{ a: '1' }, { a: '2' }]);
    t.strictSame(bad, [`${name}:3: the row is over the limit of 64 MB`]);
  }
});
