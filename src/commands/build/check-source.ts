// Checks a source's chunks before any job reads them.

import { describeError, PipeError } from '../../base/errors.ts';
import type { Check, Source } from '../../config/pipeline.ts';
import type { Item, Listing } from '../../core/chunk.ts';
import type { Pass } from '../../engine/pass.ts';
import { below } from '../../host/glob.ts';
import { StepInputs } from '../../inputs/step-inputs.ts';
import type { Subject } from './checker.ts';
import { Checker } from './checker.ts';

function pathsOf({ content, hints, chunk }: Item): string[] {
  if (hints || !content) return [chunk];
  return content.files ? [...content.files.keys()].map((name) => below(content.path, name)) : [content.path];
}

/** Gives each chunk a `check`, which its readers wait for. */
export async function checkSource(pass: Pass, source: Source, check: Check, { items }: Listing): Promise<void> {
  const { pipeline, selection } = pass.setting;
  const checker = new Checker(pass, source, check);
  const inputs = check.reader && (await StepInputs.gather(pass, check.reader));
  const verify = async (item: Item): Promise<void> => {
    try {
      const digest = (await inputs?.of(item))?.key ?? item.content?.digest ?? '';
      const rows = (): Subject['rows'] => (inputs ? { program: inputs.program, feeds: [inputs.feedOf(item)] } : []);
      await checker.verify(digest, () => ({ id: item.id, paths: pathsOf(item), rows: rows() }), item.id);
    } catch (error) {
      const { message, fix } = describeError(error);
      throw new PipeError(
        `the check of source "${source.name}": ${item.path && message.includes(item.path) ? '' : `${item.chunk}: `}${message}`,
        fix,
      );
    }
  };
  for (const item of items) {
    let checking: Promise<void> | undefined;
    item.check = () => (checking ??= verify(item));
    // Begun now, so that they run side by side. A reader hears of a breach when it asks.
    if (item.content && selection.includes(item.id) && pipeline.sample === undefined) {
      pass.background.push(item.check().catch(() => {}));
    }
  }
}
