// Mistakes that would otherwise give a wrong result and a green build.

import t from 'tap';
import { notesWith } from '../rig/notes.js';
import { launch, project, repository } from '../rig/project.js';

const warningsOf = async (p, ...args) =>
  (await p.pipe('build', ...args)).stderr.match(/^warning: (?!the disk).*/gm) ?? [];

t.test('a doubtful command is warned of when it runs', async (t) => {
  const p = notesWith(
    t,
    `
  doubled: { run: 'for f in x y; do echo $$f; done > "$OUT"' }
  called: { run: 'echo $(TOP) > "$OUT"' }
  folded:
    run: echo one > "$OUT"
      echo two
  unkeyed: { run: 'cat data/stop.list > "$OUT"' }
  spaced: { needs: notes, run: 'xargs echo < "$IN_notes" > "$OUT"' }`,
    { 'data/stop.list': 'the', 'sources/notes/b c.txt': '' },
  );
  t.match((await warningsOf(p)).sort(), [
    /pipeline.yaml:4: in bash, \$\$f is not \$f/,
    /pipeline.yaml:5: in bash, \$\(TOP\) runs a program/,
    /pipeline.yaml:7: YAML joins these lines/,
    /"spaced": plain xargs will misread sources\/notes\/b c.txt/,
    /"unkeyed" names data\/stop.list.*`inputs`/,
  ]);
  t.same(await warningsOf(p), []);
});

t.test('sound commands that look like those are left in peace', async (t) => {
  const p = notesWith(
    t,
    `
  awk: { run: "echo a b | awk '{ print $(NF) }' > $OUT" }
  pid: { run: 'echo tmp.$$_a $$ > "$OUT"' }
  sql: { run: "echo 'DO $$BEGIN END$$;' > $OUT" }
  piped:
    run: echo one
      | cat > "$OUT"
  logs: { run: 'echo ran >> runs.log; test -f flag.txt; touch "$OUT"' }
  keyed: { inputs: "data/*", publish: out/keyed, run: 'cat ./data/stop.list > "$OUT"' }
  waits: { needs: keyed, inputs: out/keyed, run: 'cat out/keyed > "$OUT"' }
  nul: { needs: notes, run: 'tr "\\n" "\\0" < "$IN_notes" | xargs -0 cat > "$OUT"' }`,
    { 'data/stop.list': 'the', 'runs.log': '', 'flag.txt': '', 'sources/notes/b c.txt': '' },
  );
  t.same(await warningsOf(p), []);
  t.same(await p.built(), {});
});

t.test('a field that no row has, a code with zeros in front, and rows that share an id', async (t) => {
  const p = project(t, {
    'pipeline.yaml': `
sources:
  agents: { uses: table, path: agents.csv, expect: { fields: { code: { values: [007, 008] }, nmae: { min: 1 } } } }
steps:
  search: { each: agents, index: { alias: agents, id: code, fields: { name: text } } }`,
    'agents.csv': 'code,name\n007,James\n007,Jim\n008,Bill\n',
  });
  t.match(await warningsOf(p), [/no row has the "nmae".*did you mean "name"/, /1 page gave way to a later one/]);
  t.match(await p.pipe('search', 'jim'), { stdout: 'code=007  agents:agents.csv\n' });
});

t.test('a misspelt key in a module', async (t) => {
  const p = project(t, {
    'pipeline.yaml': `
sources: { list: { uses: ./steps/list.js } }
steps: { kinds: { each: list, uses: export, with: { fields: kind } } }`,
    'steps/list.js': `export default { returns: ['n'], chunks: () => [{ name: 'a', cachekey: '1', sourceArgs: [1] }], *source(n) { yield { n } } }`,
    'steps/process/kind.js': `export default { requires: ['n'], run(page) { page.knid = 'odd' } }`,
  });
  t.match(await p.pipe('build'), { code: 1, stderr: /"sourceArgs".*did you mean "source_args"/s });
  p.edit('steps/list.js', 'sourceArgs', 'source_args');
  t.match(await p.pipe('build'), { code: 1, stderr: 'added "knid", not "kind"' });
});

t.test("a program's options are checked, and two projects can be built at once", async (t) => {
  const copying = (name) => ({
    [`${name}/pipeline.yaml`]: 'steps: { copy: { uses: ./copy.js, inputs: name.txt } }',
    [`${name}/copy.js`]: `import fs from 'node:fs/promises'; export default { run: (job) => fs.copyFile('name.txt', job.output) }`,
    [`${name}/name.txt`]: name,
  });
  const p = project(t, {
    ...copying('one'),
    ...copying('two'),
    'main.mjs': `
      import { build } from '${repository}/.dist/index.js';
      for (const options of [{ target: ['copy'] }, { targets: 'copy' }, { cwd: 'one/nope' }]) {
        await build({ cwd: 'one', ...options }).catch((error) => console.log(error.message));
      }
      await Promise.all([build({ cwd: 'one' }), build({ cwd: 'two' })]);
      console.log(process.cwd());`,
  });
  const { stdout } = await launch(process.execPath, ['main.mjs'], { cwd: p.dir }).done;
  t.same(stdout.trimEnd().split('\n'), [
    'there is no option "target"; did you mean "targets"?',
    'the option "targets" must be a list of names',
    `there is no folder ${p.dir}/one/nope`,
    p.dir,
  ]);
  t.same(
    ['one', 'two'].flatMap((name) => Object.values(p.tree(`${name}/checkpoints`))),
    ['one', 'two'],
  );
});
