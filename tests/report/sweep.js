// A project whose steps have metrics of every awkward kind, and publish under awkward names.

import { project } from '../rig/project.js';

export const NAMES = ['a b', 'c#d?e', '100%25', 'javascript:f'];

export function sweepProject(t, seeds = 20) {
  return project(t, {
    'pipeline.yaml': `
cache: { keep: 1GB }
vars: { SHIFT: "1" }
sources: { sets: { path: "sets/*" } }
steps:
  few:
    each: sets
    secrets: TOKEN
    run: |
      n=$(cat "$IN")
      echo "{\\"gain\\": $((n - SHIFT)), \\"tiny\\": $((n + 1))e-300, \\"huge\\": $((n % 3 - 1))e308, \\"same\\": 7, \\"note\\": \\"<img> $TOKEN\\"}" > "$OUT"
    metrics: true
    publish: "{chunk}.json"
  many:
    matrix: { SEED: [${Array.from({ length: seeds }, (_, at) => at)}] }
    run: 'echo "{\\"loss\\": $((SEED * 37 % 101 - 20 * SHIFT))}" > "$OUT"'
    metrics: true
  one: { run: 'echo "{\\"accuracy\\": 0.9$SHIFT}" > "$OUT"', metrics: true, keep: true }`,
    ...Object.fromEntries(NAMES.map((name, at) => [`sets/${name}`, String(at)])),
  });
}

export function shift(p, to) {
  p.write({ 'pipeline.yaml': p.read('pipeline.yaml').replace(/SHIFT: "\d"/, `SHIFT: "${to}"`) });
}
