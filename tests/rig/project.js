// A throwaway project, and the real command run in it.

import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const repository = fileURLToPath(new URL('../..', import.meta.url));
export const bin = path.join(repository, '.dist/pipe.js');

/** Starts a program. `env -u` sheds the loaders that tap puts into every child, which cost a second each. */
export function launch(command, args, { cwd, env }) {
  const child = spawn('env', ['-u', 'NODE_OPTIONS', '-u', 'NODE_EXTRA_CA_CERTS', command, ...args], {
    cwd,
    env: { ...process.env, ELASTICSEARCH_URL: undefined, FORCE_COLOR: undefined, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const changes = new EventEmitter();
  const run = { child, stdout: '', stderr: '', ended: false };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      run[stream] += text;
      changes.emit('change');
    });
  }
  run.done = once(child, 'close').then(([code, signal]) => {
    run.ended = true;
    changes.emit('change');
    const { stdout, stderr } = run;
    return { code, signal, stdout, stderr, json: args.includes('--json') && stdout ? JSON.parse(stdout) : undefined };
  });
  let seen = 0;
  /** Waits until standard error shows `pattern` after the previous match, and returns the text up to there. */
  run.said = async (pattern) => {
    for (;;) {
      const match = pattern.exec(run.stderr.slice(seen));
      if (match) {
        const from = seen;
        seen += match.index + match[0].length;
        return run.stderr.slice(from, seen);
      }
      if (run.ended) throw new Error(`ended without saying ${pattern}:\n${run.stderr}`);
      await once(changes, 'change');
    }
  };
  return run;
}

class Project {
  /** Variables for every run of the command. */
  env = {};
  /** The command's file. */
  bin = bin;
  #runs = [];

  constructor(dir) {
    this.dir = dir;
  }

  path(name) {
    return path.resolve(this.dir, name);
  }

  /** Writes `{ name: text or bytes }`. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content);
    }
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  edit(name, from, to) {
    const text = this.read(name);
    if (text.replace(from, to) === text) throw new Error(`${name} does not hold ${from}`);
    this.write({ [name]: text.replace(from, to) });
  }

  exists(name) {
    return fs.existsSync(this.path(name));
  }

  remove(name) {
    fs.rmSync(this.path(name), { recursive: true });
  }

  /** The sorted names in a folder; none if it is missing. */
  list(name) {
    return this.exists(name) ? fs.readdirSync(this.path(name)).sort() : [];
  }

  /** The text of every file below a folder, by its path from there. */
  tree(folder) {
    const names = this.exists(folder) ? fs.readdirSync(this.path(folder), { recursive: true }).sort() : [];
    const files = names.filter((name) => fs.lstatSync(this.path(`${folder}/${name}`)).isFile());
    return Object.fromEntries(files.map((name) => [name, this.read(`${folder}/${name}`)]));
  }

  /** Starts `pipe` without waiting for it. */
  start(...args) {
    const run = launch(process.execPath, [this.bin, ...args], { cwd: this.dir, env: this.env });
    this.#runs.push(run);
    return run;
  }

  /** Runs `pipe` to its end: `{ code, signal, stdout, stderr, json }`. */
  pipe(...args) {
    return this.start(...args).done;
  }

  /** The JSON output of a command that must succeed. */
  async json(...args) {
    const { code, stderr, json } = await this.pipe(...args, '--json');
    if (code !== 0) throw new Error(`pipe ${args.join(' ')} exited with ${code}:\n${stderr}`);
    return json;
  }

  build(...args) {
    return this.json('build', ...args);
  }

  /** Builds, and gives the count of jobs for each step that ran any. */
  async built(...args) {
    const { steps } = await this.build(...args);
    return Object.fromEntries(Object.entries(steps).flatMap(([name, { built }]) => (built ? [[name, built]] : [])));
  }

  /** A step's checkpoints, relative to the project. */
  checkpoints(step) {
    return this.list(`checkpoints/${step}`).map((name) => `checkpoints/${step}/${name}`);
  }

  /** The text of each of a step's checkpoints. */
  outputs(step) {
    return this.checkpoints(step).map((name) => this.read(name));
  }

  /** The rows of all a step's JSON Lines checkpoints. */
  rows(step) {
    return this.outputs(step).flatMap((text) => text.split('\n').filter(Boolean).map(JSON.parse));
  }

  async discard() {
    for (const run of this.#runs) if (!run.ended) run.child.kill('SIGTERM');
    await Promise.allSettled(this.#runs.map((run) => run.done));
    fs.rmSync(this.dir, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** A project outside the repository that holds `files` and is removed when the test ends. */
export function project(t, files = {}) {
  const made = new Project(fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'pipe-test-'))));
  t.teardown(() => made.discard());
  made.write(files);
  return made;
}
