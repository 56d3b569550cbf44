// The servers' own programs: the `integ-test-zip` archives on Maven Central, fetched once and kept outside the repository.

import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';

export const VERSIONS = { elasticsearch: '8.19.21', opensearch: '2.19.6' };

const run = promisify(execFile);
export const cache = path.join(process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache'), 'chunkpipe');

export function findCommand(name) {
  return (process.env.PATH ?? '')
    .split(path.delimiter)
    .map((folder) => path.join(folder, name))
    .find((file) => fs.existsSync(file));
}

/** The commands that starting a node needs and this machine lacks. */
export function missingCommands() {
  return ['java', 'mvn', 'unzip'].filter((name) => !findCommand(name));
}

async function maven(cwd, ...args) {
  try {
    await run('mvn', ['--quiet', '--batch-mode', ...args], { cwd });
  } catch (error) {
    throw new Error(`Maven could not fetch the server:\n${error.stdout || error.message}`);
  }
}

/** OpenSearch publishes the code of `_reindex` as a library, and leaves it out of the archive. */
async function fetchReindexModule(folder) {
  const coordinates = (group, artifact, version) =>
    `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;
  const library = coordinates('org.opensearch.plugin', 'reindex-client', VERSIONS.opensearch);
  fs.writeFileSync(
    path.join(folder, 'pom.xml'),
    `<project><modelVersion>4.0.0</modelVersion>${coordinates('chunkpipe', 'reindex', 0)}
       <dependencies><dependency>${library}</dependency></dependencies></project>`,
  );
  // The server has these already, and refuses to start with a class twice.
  const doubles = '-DexcludeArtifactIds=opensearch-common,reactor-core,reactive-streams';
  await maven(folder, 'dependency:copy-dependencies', '-DoutputDirectory=reindex', doubles);
}

async function download(engine) {
  const folder = path.join(cache, `${engine}-${VERSIONS[engine]}`);
  if (fs.existsSync(folder)) return folder;
  fs.mkdirSync(cache, { recursive: true });
  const draft = fs.mkdtempSync(`${folder}.part-`);
  try {
    const artifact = `org.${engine}.distribution.integ-test-zip:${engine}:${VERSIONS[engine]}:zip`;
    await maven(draft, 'dependency:copy', `-Dartifact=${artifact}`, `-DoutputDirectory=${draft}`);
    if (engine === 'opensearch') await fetchReindexModule(draft);
    fs.renameSync(draft, folder);
  } catch (error) {
    // Another run may have finished the same download first.
    if (!fs.existsSync(folder)) throw error;
  } finally {
    fs.rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

/** Unpacks a server under `parent`, and gives its home folder. */
export async function unpack(engine, parent) {
  const name = `${engine}-${VERSIONS[engine]}`;
  const downloaded = await download(engine);
  await run('unzip', ['-q', path.join(downloaded, `${name}.zip`), '-d', parent]);
  const home = path.join(parent, name);
  if (engine === 'opensearch') {
    const descriptorOf = (module) => path.join(home, 'modules', module, 'plugin-descriptor.properties');
    fs.cpSync(path.join(downloaded, 'reindex'), path.join(home, 'modules/reindex'), { recursive: true });
    // Of a repeated key the last counts, so another module's descriptor supplies the versions.
    fs.copyFileSync(descriptorOf('transport-netty4'), descriptorOf('reindex'));
    fs.appendFileSync(
      descriptorOf('reindex'),
      '\nname=reindex\nclassname=org.opensearch.index.reindex.ReindexPlugin\n',
    );
  }
  return home;
}
