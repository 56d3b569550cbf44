// The command as it would run two hours from now, with no file touched.

import { bin } from '../rig/project.js';

const { now } = Date;
Date.now = () => now() + 2 * 3_600_000;
process.argv[1] = bin;
await import(bin);
