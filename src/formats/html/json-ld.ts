// The things in one script of JSON-LD. Browsers never parse these, so sites get away with wrappers and raw line breaks.

import { attempt } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';

function parse(json: string): unknown {
  return attempt<unknown>(() => JSON.parse(json));
}

/** A script that cannot be read has none: it may be some widget's. */
export function parseJsonLd(script: string): Record<string, unknown>[] {
  const json =
    parse(script.replace(/[\t\n\r]/g, ' ')) ??
    parse(`[${script.slice(script.indexOf('{'), script.lastIndexOf('}') + 1).replace(/\s/g, ' ')}]`);
  return [json].flat(2).filter(isRecord);
}
