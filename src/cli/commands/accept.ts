// pipe accept

import { count } from '../../base/units.ts';
import { buildResultOf } from '../../engine/results.ts';
import type { Handler } from '../call.ts';

export const accept: Handler = async (call, targets) => {
  const pass = await call.open((project) => project.pass('accept'), { targets });
  const { ok, steps, errors } = buildResultOf(pass);
  for (const name of targets) {
    const { stale = [], waiting = 0 } = steps[name] ?? {};
    if (waiting > 0) {
      call.reporter.warn(
        `${name}: ${count(waiting, 'job')} not accepted, because an earlier step is stale; build or accept that first`,
      );
    }
    if (stale.length > 0) {
      call.reporter.warn(
        `${name}: ${count(stale.length, 'job')} not accepted (${stale[0]?.reason})${call.options.force ? '' : '; --force accepts changed data too'}`,
      );
    }
  }
  call.answer({ ok, accepted: pass.accepted, errors }, () => [`accepted ${count(pass.accepted, 'job')}`]);
  return ok ? 0 : 1;
};
