import { once } from 'node:events';
import net from 'node:net';
import t from 'tap';
import { gate, HOLD } from '../rig/gate.js';
import { notes, notesWith } from '../rig/notes.js';
import { project } from '../rig/project.js';

const FILE = 'reports/report.html';

async function report(p) {
  return p.read((await p.json('report')).path);
}

t.test('it needs no history, and replaces only a report unless told', async (t) => {
  const p = notes(t);
  t.match(await p.pipe('report'), { code: 0, stdout: `${FILE}\n` });
  t.match(p.read(FILE), /Out of date.*None recorded/s);
  p.write({ [FILE]: 'mine' });
  t.match(await p.pipe('report'), { code: 1, stderr: /pipe did not write it\n.*--out/ });
  t.equal(p.read(FILE), 'mine');
  t.same(await p.json('report', '--out', FILE), { ok: true, path: FILE, warnings: [] });
  t.match(p.read(FILE), '<h2>Graph');
  t.match(await p.pipe('report', '--out', 'reports'), { code: 2, stderr: /is a folder/ });
});

t.test('it is no input, though its neighbours are', async (t) => {
  const p = project(t, {
    'pipeline.yaml': `
sources: { top: { path: "*" }, root: { path: . } }
steps:
  list: { each: [top, root], run: 'touch "$OUT"' }
  pages: { inputs: "**/*.html", run: 'touch "$OUT"' }`,
    'a.html': 'a',
  });
  await p.build();
  await report(p);
  t.same(await p.built(), {});
  t.same(await p.built(), {}, 'by now all that it saw is remembered');
  p.write({ 'reports/mine.html': 'mine' });
  t.same(await p.built(), { list: 2, pages: 1 });
  await report(p);
  t.same(await p.built(), {});
});

t.test('it does not wait for a build', async (t) => {
  const p = notesWith(t, `\n  slow: { run: '${HOLD}; touch "$OUT"' }`);
  const jobs = await gate(t, p);
  const build = p.start('build');
  const job = await jobs.next();
  t.match(await report(p), 'A build is running');
  job.release();
  t.equal((await build.done).code, 0);
});

t.test('it says what it cannot reach', async (t) => {
  const server = net.createServer((socket) => socket.destroy());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  const url = `http://me:hunter2@127.0.0.1:${server.address().port}`;
  const p = notesWith(t, `\n  search: { each: notes, index: { alias: notes, url: "${url}", fields: { text: text } } }`);
  const page = await report(p);
  t.match(page, /<em>blocked<.*clumps could not be listed: [^<]*127\.0\.0\.1/s);
  t.notMatch(page, 'hunter2');
  p.remove('sources');
  t.match(await report(p), /sources\/notes does not exist.*<em>blocked<.*<em>unknown</s);
});

t.test('a failure is over once a build succeeds, even with nothing to do', async (t) => {
  const p = notesWith(t, `\n  check: { each: notes, run: 'grep alpha "$IN" > "$OUT"' }`);
  await p.pipe('build', '-k');
  p.remove('sources/notes/b.txt');
  t.same(await p.built(), {});
  t.match(await report(p), /Up to date.*Succeeded.*1 failure in an earlier run/s);
});
