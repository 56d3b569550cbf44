// Writes what .pipe/ remembers. All of it can be lost, so a failure to write it is only a warning.

import { describeError } from '../../base/errors.ts';
import type { Diagnostics } from '../../core/diagnostics.ts';

export function saveState({ warn }: Diagnostics, ...states: { save(): void }[]): void {
  try {
    for (const state of states) state.save();
  } catch (error) {
    warn(`cannot write to .pipe/: ${describeError(error).message}`);
  }
}
