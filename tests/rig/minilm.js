// A real sentence model and the packages that run it, fetched once and kept outside the repository.

import { execFile } from 'node:child_process';
import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { cached } from './cache.js';

const PACKAGES = ['onnxruntime-node@1.31.1', '@huggingface/tokenizers@0.2.0'];
const HUB = `${process.env.HF_ENDPOINT ?? 'https://huggingface.co'}/Xenova/all-MiniLM-L6-v2/resolve/main`;
/** The int8 model, since it is the kind whose vectors a batch would alter. */
const FILES = {
  'model.onnx': ['onnx/model_quantized.onnx', 'afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1'],
  'tokenizer.json': ['tokenizer.json', 'da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0'],
};

/** A `node_modules` with the two optional packages, to link into a project. */
export async function runtimePackages() {
  const folder = await cached(PACKAGES.join('+').replaceAll('/', '-'), (cwd) => {
    const args = ['install', '--ignore-scripts', '--no-audit', '--no-fund', '--prefix', cwd, ...PACKAGES];
    return promisify(execFile)('env', ['-u', 'NODE_OPTIONS', 'npm', ...args], { cwd });
  });
  return path.join(folder, 'node_modules');
}

function modelFolder() {
  return cached('all-MiniLM-L6-v2-int8', async (draft) => {
    for (const [name, [source, sha256]] of Object.entries(FILES)) {
      const reply = await fetch(`${HUB}/${source}`, { signal: AbortSignal.timeout(300_000) });
      if (!reply.ok) throw new Error(`${reply.url} answered ${reply.status}`);
      const bytes = Buffer.from(await reply.arrayBuffer());
      if (hash('sha256', bytes) !== sha256) throw new Error(`${source} is not the file that the tests know`);
      fs.writeFileSync(path.join(draft, name), bytes);
    }
  });
}

/** `{ model, packages }`, or `{ skip }` with a reason if they cannot be had. In CI it rejects instead. */
export async function minilm() {
  try {
    const [model, packages] = await Promise.all([modelFolder(), runtimePackages()]);
    return { model, packages };
  } catch (error) {
    if (process.env.CI) throw error;
    return { skip: `no MiniLM: ${error.message.split('\n')[0]}` };
  }
}
