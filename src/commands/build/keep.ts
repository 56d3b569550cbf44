// `keep`: files each new result under reports/, where nothing is ever deleted.

import fs from 'node:fs';
import { REPORTS } from '../../base/layout.ts';
import type { Step } from '../../config/pipeline.ts';
import type { Pass } from '../../engine/pass.ts';
import { moveInto } from '../../host/drafts.ts';
import { timestampOf } from '../../store/history.ts';
import { type ChunkId, portableName, WHOLE } from '../../store/names.ts';

export async function keep(pass: Pass, step: Step, id: ChunkId, draft: string): Promise<void> {
  const { root } = pass;
  const copy = `${root}/${pass.drafts.next(step.ext)}`;
  await fs.promises.cp(`${root}/${draft}`, copy, {
    recursive: true,
    dereference: true,
    mode: fs.constants.COPYFILE_FICLONE,
  });
  await pass.flusher.flush([copy], false);
  const variant = step.folder.slice(step.name.length);
  const folder = `${root}/${REPORTS}/${step.name}`;
  fs.mkdirSync(folder, { recursive: true });
  moveInto(
    copy,
    `${folder}/${timestampOf(pass.startedAt)}${variant}${id === WHOLE.id ? '' : `~${portableName(id)}`}${step.ext}`,
  );
}
