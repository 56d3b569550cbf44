// Finds the slips in a command that bash would pass over in silence: variables that it is not given, and make's spellings.

import { nearest } from '../base/suggest.ts';
import { inputVariable } from '../run/job.ts';
import type { PipelineDocument } from './document.ts';
import type { Pipeline, Step } from './pipeline.ts';
import { RESERVED } from './variables.ts';

type Nodes = Pipeline['nodes'];
type Slip = [message: string, fix: string];

function uses(command: string, variable: string): boolean {
  return new RegExp(`\\$(${variable}\\b|\\{${variable}\\})`).test(command);
}

/** Each `$(NAME)`. In single quotes it is another program's, such as awk's `$(NF)`. */
function calledIn(command: string): string[] {
  const outside = command.replace(/"(?:\\.|[^"\\])*"|'[^']*'/gs, (quoted) => (quoted[0] === '"' ? quoted : ''));
  return [...outside.matchAll(/\$\(([A-Z]\w*)\)/g)].map(([, name = '']) => name);
}

function asProgram(name: string): Slip {
  return [`in bash, $(${name}) runs a program`, `write "$${name}"`];
}

function* unsetInputs(nodes: Nodes, step: Step, command: string): Iterable<Slip> {
  const given = [...step.join, ...step.needs].map(inputVariable);
  const twice = given.find((variable, position) => given.indexOf(variable) !== position);
  if (twice) yield [`two of the things that it reads would both be $${twice}`, 'name each once, under needs or join'];
  for (const [, variable = ''] of command.matchAll(/\$\{?(IN_\w+)/g)) {
    if (given.includes(variable) || !uses(command, variable)) continue;
    const name = [...nodes.keys()].find((other) => inputVariable(other) === variable);
    const isOwn = variable in step.variables || new RegExp(`(?<![$\\w{])${variable}\\b`).test(command);
    const near = isOwn ? undefined : nearest(variable, given);
    if (name !== undefined) {
      const fix = step.each.includes(name) ? 'the chunk of `each` is $IN' : `add needs: ${name}`;
      yield [`$${variable} is not set, because "${name}" is not under needs or join`, fix];
    } else if (near) yield [`$${variable} is not set`, `did you mean $${near}?`];
  }
}

function* mistakesIn(nodes: Nodes, step: Step, command: string): Iterable<Slip> {
  yield* unsetInputs(nodes, step, command);
  const [habit] = /(?<=\s)\$[<^](?=\s|$)/.exec(command) ?? [];
  if (habit)
    yield [`${habit} is make's spelling`, 'write "$IN" for $<, "$OUT" for $@, and xargs cat < "$IN_step" for cat $^'];
  yield* calledIn(command)
    .filter((name) => name in step.variables || RESERVED.test(name))
    .map(asProgram);
  for (const name of [...step.each, ...step.needs]) {
    const node = nodes.get(name);
    if (node?.kind !== 'source' || node.module.ref.kind !== 'project') continue;
    if (uses(command, step.each.includes(name) ? 'IN' : inputVariable(name))) {
      yield [
        `the chunks of "${name}" come from a module, and are not files`,
        'write them out with a step that has uses: export, and read that',
      ];
    }
  }
}

/** These have their uses, so they only earn a warning. */
function* doubtsIn(command: string, lines: readonly string[]): Iterable<Slip> {
  yield* calledIn(command)
    .filter((name) => name === name.toUpperCase())
    .map(asProgram);
  const [doubled] = /(?<![\w.$/-])\$\$(?:\w+(?![\s\S]*\$\$(?![\w{(]))|[{(])/.exec(command) ?? [];
  if (doubled) yield [`in bash, ${doubled} is not ${doubled.slice(1)}`, 'unlike in a Makefile, write one $'];
  const isContinued = (line: string, at: number): boolean =>
    at === 0 || /^[-|&<>"'$]/.test(line) || /(?:[|&;]|\b(?:do|then|else))$/.test(lines[at - 1] ?? '');
  if (!lines.every(isContinued)) yield ['YAML joins these lines into one', 'to keep them apart, write run: |'];
}

export function checkCommand(document: PipelineDocument, nodes: Nodes, step: Step, command: string): void {
  const at = ['steps', step.name, 'run'];
  for (const slip of mistakesIn(nodes, step, command)) document.report(at, ...slip);
  step.doubts = [...doubtsIn(command, document.plainLinesAt(at))].map((slip) => {
    const { file, line } = document.placeOf(at);
    return `${file}:${line}: ${slip.join('; ')}`;
  });
}
