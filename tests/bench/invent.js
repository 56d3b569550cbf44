// Made-up input of any size, the same in every run.

import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';

/** Numbers from 0 up to 1, by xorshift. */
function seeded() {
  let state = 2463534242;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

/** A few words are common and most are rare, as in real text. */
function writer(random) {
  const vocabulary = Array.from({ length: 100_000 }, (_, at) => (at * 7919 + 1296).toString(36));
  return (words) => Array.from({ length: words }, () => vocabulary[Math.floor(100_000 ** random()) - 1]).join(' ');
}

function writeAll(file, pieces) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const descriptor = fs.openSync(file, 'w');
  let text = '';
  for (const piece of pieces) {
    text += piece;
    if (text.length < 1e6) continue;
    fs.writeFileSync(descriptor, text);
    text = '';
  }
  fs.writeFileSync(descriptor, text);
  fs.closeSync(descriptor);
}

/** A Posts.xml with two answers to a question, which may be any before them. Gives the number of questions. */
export function inventDump(file, bytes) {
  const random = seeded();
  const say = writer(random);
  let questions = 0;
  function* rows() {
    yield '<?xml version="1.0" encoding="utf-8"?>\n<posts>\n';
    for (let id = 1, size = 0; size < bytes; id++) {
      const isQuestion = id % 3 === 1;
      if (isQuestion) questions++;
      const kind = isQuestion
        ? `PostTypeId="1" Title="${say(8)}" Tags="|${say(1)}|${say(1)}|"`
        : `PostTypeId="2" ParentId="${3 * Math.floor(random() * questions) + 1}"`;
      const body = `&lt;p&gt;${say(80)}&lt;/p&gt;&#xA;&lt;p&gt;“${say(5)}” ${say(80)}&lt;/p&gt;`;
      const row = `  <row Id="${id}" ${kind} CreationDate="2020-01-02T03:04:05.678" Score="${id % 9}" Body="${body}" />\n`;
      size += Buffer.byteLength(row);
      yield row;
    }
    yield '</posts>\n';
  }
  writeAll(file, rows());
  return questions;
}

/** A CSV file of `url`, `title` and `text`. Gives the number of rows. */
export function inventTable(file, bytes) {
  const say = writer(seeded());
  let count = 0;
  function* rows() {
    yield 'url,title,text\n';
    for (let size = 0; size < bytes; count++) {
      const row = `https://example.org/${count},${say(6)},"${say(50)}, ""${say(2)}"" ${say(50)}"\n`;
      size += row.length;
      yield row;
    }
  }
  writeAll(file, rows());
  return count;
}

/** A links file in which each page links to ten others: half near it, and half anywhere, but mostly to the popular. */
export function inventLinks(file, pages) {
  const random = seeded();
  const urlOf = (page) => `https://example.org/pages/${page}`;
  function* lines() {
    for (let page = 0; page < pages; page++) {
      const linked = new Set([page]);
      while (linked.size <= 5) linked.add((page + Math.floor(random() * 100)) % pages);
      while (linked.size <= 10) linked.add((Math.floor(pages * random() ** 3) * 7919) % pages);
      yield `${[...linked].map(urlOf).join('\t')}\n`;
    }
  }
  writeAll(file, lines());
}

/** A web archive of so many bytes unpacked, with each record gzipped, as crawlers write it. Gives the number of pages. */
export function inventWarc(file, bytes) {
  const say = writer(seeded());
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const descriptor = fs.openSync(file, 'w');
  let count = 0;
  for (let size = 0; size < bytes; count++) {
    const body = Array.from({ length: 20 }, () => `<p>${say(100)}</p>`).join('\n');
    const reply = `HTTP/1.1 200 OK\r\nContent-Type: text/html; charset=utf-8\r\n\r\n<title>${say(6)}</title>${body}`;
    const head = `WARC/1.1\r\nWARC-Type: response\r\nWARC-Target-URI: https://example.org/${count}\r\n`;
    const record = `${head}Content-Length: ${reply.length}\r\n\r\n${reply}\r\n\r\n`;
    size += record.length;
    fs.writeFileSync(descriptor, gzipSync(record, { level: 1 }));
  }
  fs.closeSync(descriptor);
  return count;
}

/** A query for DuckDB that makes 1.5 million orders. */
export const ORDERS = `select i as order_id, hash(i) % 50000 as customer_id, date '2025-01-01' + (i % 365)::int as day,
    ((hash(i + 1) % 50000) / 100)::decimal(9, 2) as total, 'item ' || hash(i + 2) % 9000 as item, md5(i::text) as note from range(1500000) t(i)`;
