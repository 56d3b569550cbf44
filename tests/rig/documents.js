// Writes small Word documents, presentations, e-books and web archives.

import JSZip from 'jszip';

const OFFICE = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const WORD = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"';

function zip(files) {
  const archive = new JSZip();
  for (const [name, content] of Object.entries(files)) archive.file(name, content);
  return archive.generateAsync({ type: 'nodebuffer', compression: 'DEFLATE' });
}

/** Each is a type and a target. Their ids are r0, r1 and so on. */
function relationships(...links) {
  const rows = links.map(
    ([type, target], at) => `<Relationship Id="r${at}" Type="${OFFICE}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${rows.join('')}</Relationships>`;
}

/** Each argument is the XML within one part. */
export function docx(body, { styles = '', footnotes = '', properties = '' } = {}) {
  return zip({
    '_rels/.rels': relationships(['officeDocument', 'word/document.xml']),
    'docProps/core.xml': `<cp:coreProperties xmlns:cp="cp" xmlns:dc="dc">${properties}</cp:coreProperties>`,
    'word/_rels/document.xml.rels': relationships(['styles', 'styles.xml'], ['footnotes', 'footnotes.xml']),
    'word/document.xml': `<w:document ${WORD}><w:body>${body}</w:body></w:document>`,
    'word/styles.xml': `<w:styles ${WORD}>${styles}</w:styles>`,
    'word/footnotes.xml': `<w:footnotes ${WORD}>${footnotes}</w:footnotes>`,
  });
}

/** The slides' files are numbered backwards, as after the slides were moved. */
export function pptx(slides) {
  const names = slides.map((_, at) => `slide${slides.length - at}.xml`);
  const parts = slides.flatMap(({ shapes, notes = '' }, at) => [
    [`ppt/slides/${names[at]}`, `<p:sld><p:spTree>${shapes}</p:spTree></p:sld>`],
    [`ppt/slides/_rels/${names[at]}.rels`, relationships(['notesSlide', `../notes/${names[at]}`])],
    [`ppt/notes/${names[at]}`, `<p:notes>${notes}</p:notes>`],
  ]);
  const list = names.map((_, at) => `<p:sldId id="${256 + at}" r:id="r${at}"/>`).join('');
  return zip({
    '_rels/.rels': relationships(['officeDocument', '/ppt/presentation.xml']),
    'ppt/presentation.xml': `<p:presentation><p:sldIdLst>${list}</p:sldIdLst></p:presentation>`,
    'ppt/_rels/presentation.xml.rels': relationships(...names.map((name) => ['slide', `slides/${name}`])),
    ...Object.fromEntries(parts.reverse()),
  });
}

/** `chapters` are bodies by their files' names, in reading order. */
export function epub(metadata, chapters, others = {}) {
  const names = Object.keys(chapters);
  const items = names.map((name, at) => `<item id="c${at}" href="${encodeURI(name)}"/>`).reverse();
  const spine = names.map((_, at) => `<itemref idref="c${at}"/>`);
  const files = names.map((name) => [
    `book/${name}`,
    `<html><head><title/></head><body>${chapters[name]}</body></html>`,
  ]);
  return zip({
    'META-INF/container.xml': '<container><rootfile full-path="book/book.opf"/></container>',
    'book/book.opf': `<package><metadata>${metadata}</metadata><manifest>${items.join('')}</manifest><spine>${spine.join('')}</spine></package>`,
    ...Object.fromEntries(files.reverse()),
    ...others,
  });
}

/** One record. A `body` that is a string stands for its Latin-1 bytes. */
export function warcReply(url, headers, body, status = 200) {
  const block = Buffer.concat([
    Buffer.from(`HTTP/1.1 ${status} X\r\n${headers.join('\r\n')}\r\n\r\n`),
    Buffer.from(body, 'latin1'),
  ]);
  const head = `WARC/1.0\r\nWARC-Type: response\r\nWARC-Target-URI: ${url}\r\nContent-Length: ${block.length}\r\n\r\n`;
  return Buffer.concat([Buffer.from(head), block, Buffer.from('\r\n\r\n')]);
}
