// The rag template does what its README says, with vectors and without.

import fs from 'node:fs';
import t from 'tap';
import { embeddingServer } from '../rig/embedding-server.js';
import { launch, project, repository } from '../rig/project.js';
import { runInShell, shellBlocksIn } from '../rig/walk.js';

const p = project(t);
await p.json('init', '--template', 'rag');
const readme = p.read('README.md');
const blocksIn = (language) =>
  [...readme.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, code]) => code);

t.test('it finds a passage with nothing installed, for a program too', async (t) => {
  t.match(await runInShell(p, shellBlocksIn(readme)[0]), /^[^#]*handbook\.md#late-returns/);
  p.write({ 'ask.mjs': blocksIn('js')[0] });
  fs.mkdirSync(p.path('node_modules'));
  fs.symlinkSync(repository, p.path('node_modules/chunkpipe'));
  t.match(await launch(process.execPath, ['ask.mjs'], { cwd: p.dir }).done, {
    code: 0,
    stdout: '[handbook.md#borrowing]\nBorrowing\n\nYou may have five tools',
  });
});

t.test('with vectors, an edit embeds only the passages that changed', async (t) => {
  const server = await embeddingServer(t);
  const embeddingOf = (text) =>
    Array.from({ length: 384 }, (_, at) => Number(at === Number(/rust|corrosion/.test(text))));
  server.answer = ({ input }) => ({
    body: { data: input.map((text, index) => ({ index, embedding: embeddingOf(text) })) },
  });
  const [fields, byServer] = blocksIn('yaml');
  const long = Array.from({ length: 400 }, (_, at) => `Rule ${at} applies to every member of the library.`).join(
    '\n\n',
  );
  p.write({
    'pipeline.yaml':
      p.read('pipeline.yaml').replace(/^ *fields: .*\n/m, fields) + byServer.replace(/http:[^"]*/, server.url),
    'sources/docs/rules.md': long,
  });
  await p.build();
  t.ok(server.texts().length > 25);
  t.equal((await p.json('search', 'corrosion')).hits[0].url, 'care.html#blades');

  server.requests.length = 0;
  p.edit('sources/docs/rules.md', 'Rule 7 applies', 'A new rule.\n\nRule 7 applies');
  await p.build();
  t.match(server.texts().join(), 'A new rule.');
  t.ok(server.texts().length <= 3, `${server.texts().length} embedded`);
});
