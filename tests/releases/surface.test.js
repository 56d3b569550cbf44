// Every command, flag, key and export of a release is still there.

import t from 'tap';
import { repository } from '../rig/project.js';
import { checkCalls, releases, restore } from './releases.js';
import { surfaceOf } from './surface.js';

t.setTimeout(600_000);
const today = await surfaceOf(repository);

for (const { name, files, answers, surface } of releases()) {
  t.test(`all that ${name} offered`, async (t) => {
    for (const [kind, names] of Object.entries(surface)) {
      const lost = names.filter((it) => !today[kind].includes(it));
      t.strictSame(lost, [], `${kind}: ${names.length}`);
    }
  });

  t.test(`the JSON keys and exit statuses of ${name}`, async (t) => {
    t.setTimeout(600_000);
    await checkCalls(t, await restore(t, files, answers.variables), answers.calls);
  });
}
