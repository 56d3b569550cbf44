// npm's `prepare`: builds the package, also in the clone that npm makes of a git URL.

import { execSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';

const { npm_config_global, npm_config_global_prefix, npm_package_name, _PACOTE_NO_PREPARE_ } = process.env;

// For `npm install --global GIT-URL`, npm hands `--global` on to the install that should give the clone its dependencies.
// That one installs none, and links the clone, which is about to be deleted, where the package is to be unpacked.
if (npm_config_global === 'true' && _PACOTE_NO_PREPARE_) {
  execSync('npm ci --global=false --include=dev --ignore-scripts', { stdio: ['ignore', 2, 2] });
  const link = join(
    npm_config_global_prefix,
    process.platform === 'win32' ? '' : 'lib',
    'node_modules',
    npm_package_name,
  );
  if (fs.existsSync(link) && fs.lstatSync(link).isSymbolicLink() && fs.realpathSync(link) === fs.realpathSync('.')) {
    fs.unlinkSync(link);
    fs.mkdirSync(link);
  }
}
await import('./bundle.js');
