// `text`: the words that a reader sees, with one space between them. `scanPage` reads its option `navigation`.

import type { BuiltinProcessor } from '../builtin.ts';
import { scanPage } from './scan-page.ts';

export default {
  requires: ['body_html'],
  run(page, context) {
    page.text = scanPage(page, context).text;
  },
} satisfies BuiltinProcessor;
