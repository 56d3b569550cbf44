// The graph that build tools are compared on: many small files, each copied by a job of its own.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { scratch } from './measure.js';

const STEPS = {
  shell: { run: 'cat "$IN" > "$OUT"' },
  module: { uses: './copy.js' },
};

/** `isChained` copies each copy once more. `beside` adds sources and steps to the pipeline alone. */
export function copies(jobs, kind = 'shell', { isChained = false, beside = {} } = {}) {
  const dir = scratch();
  const names = Array.from({ length: jobs }, (_, at) => `${at}.txt`);
  fs.mkdirSync(`${dir}/in`);
  for (const name of names) fs.writeFileSync(`${dir}/in/${name}`, `this is ${name}\n`);
  const again = isChained ? { again: { each: 'copy', ...STEPS[kind] } } : {};
  const sources = { in: { path: 'in/*.txt' }, ...beside.sources };
  const steps = { copy: { each: 'in', ...STEPS[kind] }, ...again, ...beside.steps };
  fs.writeFileSync(`${dir}/pipeline.yaml`, JSON.stringify({ sources, steps }));
  fs.writeFileSync(
    `${dir}/copy.js`,
    "import { copyFile } from 'node:fs/promises';\nexport default { run: (job) => copyFile(job.input, job.output) };\n",
  );
  const edgesOf = (name) =>
    `build out/${name}: copy in/${name}\n${isChained ? `build again/${name}: copy out/${name}\n` : ''}`;
  fs.writeFileSync(`${dir}/build.ninja`, `rule copy\n  command = cat $in > $out\n${names.map(edgesOf).join('')}`);
  return {
    dir,
    names,
    /** Takes results away, and lets the disk catch up, so that no run pays for the one before. */
    remove(...made) {
      for (const name of made) fs.rmSync(`${dir}/${name}`, { recursive: true, force: true });
      execFileSync('sync');
    },
  };
}
