// Through any edits `status`, `path` and `build` agree, and in the end a project equals one built from nothing.

import t from 'tap';
import { check } from './scenario.js';

const { remembered, restored } = await check(t, { rounds: 6, seed: 1 });
t.ok(remembered > 0, 'verdicts were remembered, and compared with the full judgement');
t.ok(restored > 0, 'results came from the caches');
