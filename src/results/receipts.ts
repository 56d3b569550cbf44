// An index step's checkpoints: a receipt for each clump. The index itself knows what it holds, so a receipt is only
// something to look at, and to delete when the clump should be loaded again.

import fs from 'node:fs';
import type { StepRun } from '../engine/steps/step-run.ts';
import type { ClumpOutcome } from '../search/sync-types.ts';
import type { Table } from '../store/ledger.ts';
import { chunkId } from '../store/names.ts';

const FORMAT = 1;

/** By the clump's name: the receipt that this checkout wrote. */
type Written = { source: string; key: string };

export class Receipts {
  readonly #run: StepRun;
  readonly #written: Table<Written>;

  constructor(run: StepRun) {
    this.#run = run;
    this.#written = run.pass.setting.ledger.table(`steps/${run.step.folder}/receipts`);
  }

  get clumps(): string[] {
    return [...this.#written.entries.keys()];
  }

  sourceOf(clump: string): string | undefined {
    return this.#written.get(clump)?.source;
  }

  /** Whether its receipt was deleted. One that was never written here, as in a fresh clone, was not. */
  isDeleted(clump: string): boolean {
    const written = this.#written.get(clump);
    return written !== undefined && this.#run.checkpoints.olderOf(chunkId(written.source, clump)).length === 0;
  }

  age(clump: string): number {
    const { checkpoints } = this.#run;
    const receipt = checkpoints.latestOf(chunkId(this.sourceOf(clump) ?? '', clump));
    return receipt ? Date.now() - checkpoints.writtenAt(receipt.name) : 0;
  }

  /** Brings the receipts in line with what the clumps now hold. */
  async update(alias: string, outcomes: readonly ClumpOutcome[]): Promise<void> {
    const { checkpoints, pass } = this.#run;
    const kept = new Set<string>();
    for (const { name, source, action, index, documents, key: digest, error } of outcomes) {
      if (action === 'drop' && !error) {
        this.#written.delete(name);
        continue;
      }
      const [id, key] = [chunkId(source, name), digest.slice(0, 16)];
      if (error) {
        kept.add(chunkId(this.sourceOf(name) ?? source, name));
        continue;
      }
      if (action === 'none' && checkpoints.find(id, key) === checkpoints.nameFor(id, key)) {
        checkpoints.claim(checkpoints.nameFor(id, key));
      } else {
        const draft = `${pass.root}/${pass.drafts.next('.json')}`;
        fs.writeFileSync(
          draft,
          `${JSON.stringify({ format: FORMAT, alias, clump: name, index, documents }, null, 2)}\n`,
        );
        await checkpoints.store(draft, id, key);
      }
      if (this.#written.get(name)?.key !== key || this.sourceOf(name) !== source) {
        this.#written.set(name, { source, key });
      }
    }
    checkpoints.sweep(({ id }) => !kept.has(id));
  }
}
