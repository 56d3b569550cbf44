// The `files` source: a page for each HTML, Markdown, text or PDF file.

import picomatch from 'picomatch';
import { codeOf, PipeError } from '../../../base/errors.ts';
import { patternsOf } from '../../../base/wildcards.ts';
import { type Format, formatOf, plainText } from '../../../formats/page-formats.ts';
import { decodeText } from '../../../formats/text/decode.ts';
import { isBinary } from '../../../formats/text/plain-text.ts';
import { escapeScheme } from '../../../formats/urls.ts';
import type { ChunkFile, PathChunk, PathSource } from '../../builtin.ts';
import type { FilesOptions } from './options.ts';

type Test = (name: string) => boolean;

function matcher(globs: string[]): Test {
  const matches = picomatch(globs.flatMap(patternsOf), { dot: true, nocase: true });
  return (name) => matches(name);
}

function selection({ include, exclude = [] }: FilesOptions): Test {
  const included = include ? matcher(include) : () => true;
  const excluded = matcher(exclude);
  return (name) => included(name) && !excluded(name);
}

function encodePath(path: string): string {
  return encodeURI(path).replace(/[?#]/g, encodeURIComponent);
}

function urlMaker({ name, isFolder }: PathChunk, template: string | undefined): (path: string) => string {
  if (template) {
    const prefix = template.replace(/[a-z\d}]$/i, '$&/').replaceAll('{chunk}', () => encodePath(name));
    return (path) => prefix + encodePath(path);
  }
  // A file keeps the folders in its chunk's name, or `a/index.md` and `b/index.md` would share a URL.
  const folder = isFolder ? `${name}/` : name.slice(0, name.lastIndexOf('/') + 1);
  return (path) => escapeScheme(encodePath(folder + path));
}

/** The error as the user should see it. One that is not the file's fault is thrown on. */
function blame(file: ChunkFile, error: unknown): PipeError {
  const leaveOut = 'or leave it out with "exclude"';
  if (error instanceof PipeError) return new PipeError(`${file.shown} ${error.message}`, `${error.fix}, ${leaveOut}`);
  const code = codeOf(error);
  if (code !== 'EACCES' && code !== 'EPERM' && code !== 'ENOENT') throw error;
  return new PipeError(`${file.shown} cannot be read (${code})`, `make it readable, ${leaveOut}`);
}

export default {
  returns: ['path', 'url', 'body_html'],

  reads(options: FilesOptions) {
    const selected = selection(options);
    // `**/*.rst` asks for a kind of file by name, whereas `guide/**` is not a wish for its scripts and styles.
    const askedFor = matcher((options.include ?? []).filter((glob) => !glob.endsWith('*') && !glob.startsWith('!')));
    return (name) => (formatOf(name) !== undefined || askedFor(name)) && selected(name);
  },

  passesOver: selection,

  async *pages(chunk, context) {
    const options: FilesOptions = context.options;
    const { readPageBytes, readSample } = await import('../../../formats/text/page-bytes.ts');
    const urlOf = urlMaker(chunk, options.url);
    const files = chunk.isFolder ? chunk.files : chunk.files.filter(({ name }) => selection(options)(name));
    const converters = new Map<Format, ReturnType<Format['load']>>();

    // The queries of a page's links are in its encoding.
    const told = options.encoding && { body_encoding: options.encoding };

    async function htmlOf({ path, name, shown }: ChunkFile): Promise<string | undefined> {
      const format = formatOf(name) ?? (isBinary(decodeText(readSample(path))) ? undefined : plainText);
      if (!format) {
        context.passOver(new PipeError(`${shown} holds binary data, not text`));
        return undefined;
      }
      const loading = converters.get(format) ?? format.load();
      converters.set(format, loading);
      return (await loading)(readPageBytes(path, format.maxBytes), options.encoding, (doubt) =>
        context.warn(`${shown} ${doubt}`),
      );
    }

    for (const [done, file] of files.entries()) {
      const body_html = await htmlOf(file).catch((error: unknown) => context.badPage(blame(file, error)));
      if (typeof body_html === 'string') yield { path: file.name, url: urlOf(file.name), body_html, ...told };
      context.progress((done + 1) / files.length);
    }
  },
} satisfies PathSource;
