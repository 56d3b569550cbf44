// `on_failure`: the commands that are told of a failed build.

import type { Failure } from '../../base/api.ts';
import { describeError } from '../../base/errors.ts';
import { type Alert, stepsOf } from '../../config/pipeline.ts';
import type { Pass } from '../../engine/pass.ts';
import type { Program } from '../../run/job.ts';
import { BARE_JOB, deafHooks } from '../../run/job.ts';

const ALERT_MS = 60_000;

async function raise(pass: Pass, { command, shell, env }: Alert, failures: readonly Failure[]): Promise<void> {
  const [first] = failures;
  if (!first) return;
  const { runner, pipeline, signal } = pass.setting;
  const told = {
    STEP: first.step ?? '',
    MESSAGE: first.message.replaceAll('\0', '').slice(0, 10_000),
    FAILURES: String(failures.length),
  };
  const program: Program = {
    step: 'on_failure',
    root: pipeline.root,
    action: { kind: 'shell', command, shell },
    reading: undefined,
    ext: '',
    returns: undefined,
    env: { ...pipeline.secrets, ...env, ...told },
    secrets: [],
  };
  const job = { ...BARE_JOB, source: first.source ?? '', chunk: first.chunk ?? '' };
  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(), ALERT_MS);
  let tail = '';
  const output = pass.redactor.stream((text) => (tail = (tail + text).slice(-300)));
  try {
    await runner.run(program, job, { ...deafHooks(AbortSignal.any([signal, limit.signal])), output: output.write });
  } catch (error) {
    pass.warn(
      `on_failure: ${limit.signal.aborted ? 'it was stopped after a minute' : describeError(error).message}${tail && `: ${tail.trim()}`}`,
    );
  } finally {
    clearTimeout(timer);
  }
}

export async function raiseAlerts(pass: Pass): Promise<void> {
  const { pipeline, signal } = pass.setting;
  if (signal.aborted) return;
  for (const { name, onFailure } of stepsOf(pipeline)) {
    const own = pass.failures.filter(({ step }) => step === name);
    if (onFailure) await raise(pass, onFailure, own);
  }
  if (pipeline.onFailure) await raise(pass, pipeline.onFailure, pass.failures);
}
