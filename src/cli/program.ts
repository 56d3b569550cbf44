// The commands and their flags.

import { Argument, Command, Option } from 'commander';
import { release } from '../base/release.ts';
import { assignment, duration, type Perform, repeated, share, wholeNumber } from './call.ts';
import { withHint } from './habits.ts';
import { addIndexCommands } from './index-commands.ts';

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

function selecting(command: Command): Command {
  return command.option('--only <source[:chunk]>', 'work on this source or chunk alone; may be repeated', repeated);
}

function planning(command: Command): Command {
  return selecting(command)
    .argument('[targets...]', 'steps; by default, all')
    .option('--allow-empty', 'go on although a source that had chunks now has none');
}

function running(command: Command): Command {
  return planning(command)
    .option('-j, --jobs <n>', 'how many jobs run at once (default: one for each core)', wholeNumber(1))
    .option('-k, --keep-going', 'after a failure, run all that does not depend on it')
    .option('--force', 'rerun the targets although they are fresh')
    .option(
      '--queue <redis://host>',
      'hand the jobs to workers; -j then limits how many are out at once (default: 512)',
    )
    .option('--queue-timeout <duration>', 'how long Redis may be away (default: 20s)', duration)
    .option('--allow-drop', 'take a drop in rows that max_drop would refuse')
    .option('--metrics <file>', "write the build's figures there, in Prometheus's text format");
}

export function programOf(perform: Perform): Command {
  const program = new Command('pipe')
    .description('make for data pipelines that end in a dataset or a search index')
    .version(release.version)
    .option('-f, --file <file>', 'the pipeline file (default: pipeline.yaml, here or above)')
    .option('--set <name=value>', 'set a variable; may be repeated', assignment)
    .option('--sample <percent>', 'work on a stable share of the data, such as 5%, apart from the full results', share)
    .option('--json', 'write the result as one JSON value')
    .option('-q, --quiet', 'show only errors and warnings')
    .option('-v, --verbose', 'show each job as it starts, and all that it prints')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (refusal, write) => write(withHint(refusal)) })
    .exitOverride()
    .addHelpText(
      'after',
      examples('pipe init', 'pipe build', 'pipe status', 'pipe search window functions', 'pipe help build'),
    );

  program
    .command('init')
    .description('make a working project from a template, and overwrite nothing')
    .argument('[folder]', 'by default, this one')
    .option('--template <name>', 'basic, search, finances or news', 'basic')
    .addHelpText('after', examples('pipe init && pipe build', 'pipe init my-sites --template search'))
    .action(perform(async () => (await import('./commands/init.ts')).init));

  running(program.command('build'))
    .description('bring the targets, and what they need, up to date')
    .option('-n, --dry-run', 'say what would run and why, and change nothing')
    .option('-w, --watch', 'as pipe watch')
    .addHelpText(
      'after',
      examples(
        'pipe build',
        'pipe build links -j 4',
        'pipe build search --force --only docs:python',
        'pipe build --set DAMPING=0.9',
      ),
    )
    .action(perform(async () => (await import('./commands/build.ts')).build));

  running(program.command('watch'))
    .description('build, and build again on every change')
    .addHelpText('after', examples('pipe watch', 'pipe watch links --only docs'))
    .action(perform(async () => (await import('./commands/watch.ts')).watch));

  planning(program.command('status'))
    .description('say what would run, and why')
    .option('--check', 'exit with 1 if anything would')
    .addHelpText('after', examples('pipe status', 'pipe status search --check'))
    .action(perform(async () => (await import('./commands/status.ts')).status));

  selecting(program.command('path'))
    .description("print the paths of a step's checkpoints, one a line")
    .argument('<step>')
    .addHelpText('after', examples('wc -l $(pipe path links)', 'rm $(pipe path links --only docs:python)'))
    .action(perform(async () => (await import('./commands/path.ts')).path));

  program
    .command('log')
    .description("print what a step's jobs printed when they last ran")
    .argument('<step>')
    .argument('[source:chunk]', 'one job alone')
    .addHelpText('after', examples('pipe log pagerank', 'pipe log links docs:python'))
    .action(perform(async () => (await import('./commands/log.ts')).log));

  selecting(program.command('accept'))
    .description('keep the existing results after a harmless edit')
    .argument('<steps...>')
    .option('--force', 'also where the data that they were made from has changed')
    .addHelpText('after', examples('pipe accept embed'))
    .action(perform(async () => (await import('./commands/accept.ts')).accept));

  selecting(program.command('diff'))
    .description("show the chunks and rows in which a step's variants differ")
    .argument('<step>')
    .argument('<name=before>')
    .argument('<name=after>')
    .option('--limit <n>', 'how many rows to show from each side of a chunk', wholeNumber(0), 10)
    .addHelpText('after', examples('pipe diff predict MODEL=v1 MODEL=v2'))
    .action(perform(async () => (await import('./commands/diff.ts')).diff));

  program
    .command('pin')
    .description("record the SHA-256 of a step's checkpoint, or of a file, in pipe.lock")
    .argument('<steps or files...>')
    .option('--remove', 'take the pins out instead')
    .addHelpText(
      'after',
      examples('pipe pin train', 'pipe pin models/encoder.onnx', 'pipe build train --force && pipe pin train'),
    )
    .action(perform(async () => (await import('./commands/pin.ts')).pin));

  program
    .command('clean')
    .description("remove these steps' checkpoints; with none, only what nothing refers to any more")
    .argument('[steps...]')
    .addHelpText('after', examples('pipe clean', 'pipe clean links pagerank'))
    .action(perform(async () => (await import('./commands/clean.ts')).clean));

  program
    .command('graph')
    .description('print the graph, with the processors that were wired in')
    .argument('[targets...]', 'only these steps and what they need')
    .addOption(new Option('--format <format>', 'how to draw it').choices(['tree', 'mermaid', 'dot']).default('tree'))
    .addHelpText('after', examples('pipe graph', 'pipe graph --format dot | dot -Tsvg > graph.svg'))
    .action(perform(async () => (await import('./commands/graph.ts')).graph));

  program
    .command('report')
    .description('write one HTML page about the state of the pipeline and its past runs')
    .option('--out <file>', 'where to write it (default: reports/report.html)')
    .addHelpText('after', examples('pipe report', 'pipe report --out /srv/www/pipeline.html'))
    .action(perform(async () => (await import('./commands/report.ts')).report));

  program
    .command('worker')
    .description('run the jobs of builds that have --queue')
    .requiredOption('--queue <redis://host>', 'the Redis server')
    .option('--queue-timeout <duration>', 'how long it may be away (default: 20s)', duration)
    .option('-j, --jobs <n>', 'how many jobs run at once (default: one for each core)', wholeNumber(1))
    .option('--pool <name>', 'also take the jobs of this pool; may be repeated', repeated)
    .addHelpText(
      'after',
      examples(
        'pipe worker --queue redis://queue.example.org -j 8',
        'pipe worker --queue redis://queue.example.org --pool gpu',
      ),
    )
    .action(perform(async () => (await import('./commands/worker.ts')).worker));

  program
    .command('search')
    .description('query an index with plain words')
    .argument('<words...>')
    .option('--alias <alias>', 'which alias, if the pipeline has several')
    .option('--limit <n>', 'how many hits to show', wholeNumber(0), 10)
    .addHelpText('after', examples('pipe search window functions', 'pipe search --limit 3 --json -- -O2'))
    .action(perform(async () => (await import('./commands/search.ts')).search));

  addIndexCommands(program, perform, examples);

  program
    .command('completion')
    .description('print the script that completes commands, flags and targets in a shell')
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh', 'fish']))
    .addHelpText('after', examples('eval "$(pipe completion bash)"', 'pipe completion fish | source'))
    .action(perform(async () => (await import('./commands/completion.ts')).completion));

  program
    .command('complete', { hidden: true })
    .argument('[words...]')
    .action(perform(async () => (await import('./commands/completion.ts')).completerOf(program)));

  return program;
}
