// Random pipelines. A plan holds a pipeline's steps by name, each with the settings that a history may change.

import fc from 'fast-check';

export const pick = (list, number) => list[number % list.length];
export const small = fc.nat(59);

const CAT = `find "$IN" -type f | sort | xargs -r -d '\\n' cat`;

/** Each kind of step, given a chunked and a whole node before it. `say` prints what the step's code and settings make of it. */
const KINDS = {
  map: ({ chunked, say }) => ({ each: chunked, run: `{ ${say}; echo "$CHUNK"; ${CAT}; } > "$OUT"` }),
  // Most edits leave its output as it was, which must stop the rebuild there.
  lossy: ({ chunked, say }) => ({ each: chunked, run: `${say}; find "$IN" -type f | wc -l > "$OUT"` }),
  folder: ({ chunked, say }) => ({
    each: chunked,
    output: 'folder',
    run: `cp -r "$IN" "$OUT/copy"; ${say} > "$OUT/said"`,
  }),
  merge: ({ chunked, say }) => ({
    needs: chunked,
    run: `{ ${say}; while read -r IN; do ${CAT}; done < "$IN_${chunked}"; } > "$OUT"`,
  }),
  split: ({ whole, say }) =>
    whole && { needs: whole, output: 'chunks', run: `${say}; head -4 "$IN_${whole}" | split -l2 - "$OUT/"` },
  mix: ({ chunked, whole, say }) =>
    whole && { each: chunked, needs: whole, run: `{ ${say}; cat "$IN_${whole}"; } > "$OUT"` },
  stamp: ({ chunked, say }) => ({ needs: chunked, output: 'none', run: say }),
  rows: ({ salt }) => ({
    each: ['sites', 'notes'],
    uses: 'export',
    with: { fields: ['url', pick(['text', 'title'], salt)] },
  }),
};

/** What a step may `expect`: always met, never met, and met or not by what came before. */
export const BOUNDS = { loose: { max: 1_000_000 }, impossible: { min: 1_000_000 }, steady: { max_drop: '10%' } };

const oneIn = (count) => fc.nat(count - 1).map((number) => number === 0);

export const randomSteps = fc.array(
  fc.record({
    kind: fc.constantFrom('merge', 'map', ...Object.keys(KINDS)),
    from: small,
    always: oneIn(8),
    ages: oneIn(4),
    manual: oneIn(8),
    pin: oneIn(3),
    publishes: oneIn(3),
    hasInputs: oneIn(2),
    hasEnv: oneIn(3),
    accepts: oneIn(2),
    expects: fc.constantFrom(undefined, undefined, 'loose', 'steady'),
  }),
  { minLength: 2, maxLength: 6 },
);

export function planOf({ steps, hasIndex }) {
  const [chunkeds, wholes] = [['notes', 'sites'], []];
  const plan = {};
  for (const [at, { from, ...step }] of steps.entries()) {
    const reads = { chunked: pick(chunkeds, from), whole: pick(wholes, from) };
    const shape = KINDS[step.kind]({ ...reads, salt: 0, say: ':' });
    if (!shape) continue;
    const { run, each, output = 'file' } = shape;
    // A stamp holds its key, so an accepted one differs from a new one. So would a result made with another variable.
    const accepts = step.accepts && run !== undefined && output !== 'none';
    plan[`s${at}`] = {
      ...step,
      ...reads,
      each,
      output,
      isCommand: run !== undefined,
      accepts,
      hasEnv: step.hasEnv && !accepts,
      pin: step.pin && output !== 'none',
      publishes: step.publishes && ['file', 'folder'].includes(output),
      salt: 0,
      remark: 0,
    };
    (each || output === 'chunks' ? chunkeds : wholes).push(`s${at}`);
  }
  plan.links = { output: 'file', fixed: { each: 'sites', uses: 'links' } };
  if (hasIndex) {
    const index = { alias: 'pages', fields: { title: 'text', text: 'text', rank: 'float' } };
    plan.pagerank = { fixed: { needs: 'links', uses: 'pagerank' } };
    plan.search = { ages: steps[0].ages, fixed: { each: ['sites', 'notes'], join: 'pagerank', index } };
  }
  return plan;
}

/**
 * A command notes each of its runs in `$RAN`, and fails if `$BROKEN` names it. Neither variable is in a key.
 * `salt` stands for an edit that changes the result, and `remark` for one that does not.
 */
function actionOf(name, step) {
  const said = [step.salt, step.hasInputs && `"$(cat conf/${name}.txt)"`, step.hasEnv && '"$FLAVOUR"'];
  const action = KINDS[step.kind]({ ...step, say: `echo ${said.filter((it) => it !== false).join(' ')}` });
  if (!step.isCommand) return action;
  const note = `echo "${name} $SOURCE:$CHUNK" >> "$RAN"`;
  const fail = `case "${name} $CHUNK" in $BROKEN) exit 1;; esac`;
  return {
    ...action,
    run: `: ${step.remark}; ${note}; ${fail}; ${action.run}`,
    inputs: step.hasInputs ? [`conf/${name}.txt`] : undefined,
    env: step.hasEnv ? ['FLAVOUR'] : undefined,
  };
}

/** No caches, each alone, both, and a local one that holds only a few results. `$SHARED` is a folder. */
export const CACHES = [
  undefined,
  { keep: '1MB' },
  { shared: '${SHARED}' },
  { keep: '1MB', shared: '${SHARED}' },
  { keep: '60B', shared: '${SHARED}', push: false },
];

/** The pipeline file's text. Without `isTimed`, it has no `always` and no `max_age`. */
export function pipelineOf({ plan, cache }, { isTimed = true } = {}) {
  const stepOf = (name, step) => {
    const action = step.fixed ?? actionOf(name, step);
    return {
      ...action,
      always: (isTimed && step.always) || undefined,
      max_age: isTimed && step.ages && !step.always ? '1h' : undefined,
      manual: step.manual || undefined,
      pin: step.pin || undefined,
      publish: step.publishes ? `out/${name}${action.each ? '/{source}/{chunk}.copy' : ''}` : undefined,
      expect: step.expects && step.output === 'file' ? { rows: BOUNDS[step.expects] } : undefined,
    };
  };
  const sites = { path: 'in/sites/*', with: { url: 'https://{chunk}.example.org/' } };
  const steps = Object.fromEntries(Object.entries(plan).map(([name, step]) => [name, stepOf(name, step)]));
  return JSON.stringify({ cache, sources: { notes: { path: 'in/notes/*' }, sites }, steps }, null, 1);
}
