// What the package exports. Every name here is a promise, so there are few.

import type { BuildOptions, BuildResult, SearchOptions, SearchResult, StatusResult, WatchOptions } from './base/api.ts';
import { build as buildProject } from './commands/build.ts';
import { BUILD_OPTIONS, checkOptions, SEARCH_OPTIONS } from './commands/check-options.ts';
import { Project, withProject } from './commands/project.ts';
import { status as statusOf } from './commands/status.ts';

export type { Chunk, Datasource, Ingestor, Job, Page, Processor, Task } from './base/modules.ts';
export type { BuildOptions, BuildResult, SearchOptions, SearchResult, StatusResult, WatchOptions };

function open(options: WatchOptions): Project {
  checkOptions(options, BUILD_OPTIONS);
  return new Project(options);
}

/** As `pipe build --json`. A failed job gives `ok: false`; a mistake in the call or the pipeline file rejects. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  return (await withProject(open(options), buildProject)).result;
}

/** As `pipe status --json`. It changes nothing. */
export async function status(options: BuildOptions = {}): Promise<StatusResult> {
  return withProject(open(options), statusOf);
}

/** As `pipe search --json`. A mistake in the call, or an index that cannot be read, rejects. */
export async function search(options: SearchOptions): Promise<SearchResult> {
  checkOptions(options, SEARCH_OPTIONS);
  const { Searcher } = await import('./commands/search/searcher.ts');
  const warnings: SearchResult['warnings'] = [];
  const searcher = new Searcher(options, (message) => warnings.push({ message }));
  try {
    return { ok: true, ...(await searcher.search(options)), warnings };
  } finally {
    await searcher.close(true);
  }
}

/** As `pipe watch`. It resolves when `signal` aborts. */
export async function watch(options: WatchOptions = {}): Promise<void> {
  const { watchProject } = await import('./commands/watch/loop.ts');
  await withProject(open(options), (project) =>
    watchProject(project, options, {
      building() {},
      built: ({ result }) => options.onBuild?.(result),
      refused: (error) => options.onError?.(error as Error),
      warn() {},
    }),
  );
}
