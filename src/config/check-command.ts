// Finds the variables that a command uses and will not be given.

import { inputVariable } from '../run/job.ts';
import type { PipelineDocument } from './document.ts';
import type { Pipeline, Step } from './pipeline.ts';

export function checkCommand(document: PipelineDocument, nodes: Pipeline['nodes'], step: Step, command: string): void {
  const at = ['steps', step.name, 'run'];
  const given = [...step.join, ...step.needs].map(inputVariable);
  const twice = given.find((variable, position) => given.indexOf(variable) !== position);
  if (twice) {
    document.report(
      at,
      `two of the things that it reads would both be $${twice}`,
      'name each once, under needs or join',
    );
  }
  const [habit] = /(?<=\s)\$[<^](?=\s|$)/.exec(command) ?? [];
  const called = Object.keys(step.variables).find(
    (variable) => /^[A-Z]/.test(variable) && command.includes(`$(${variable})`),
  );
  if (habit) {
    document.report(
      at,
      `${habit} is make's spelling`,
      'write "$IN" for $<, "$OUT" for $@, and xargs cat < "$IN_step" for cat $^',
    );
  }
  if (called) document.report(at, `in bash, $(${called}) runs a program`, `write "$${called}"`);
  const uses = (variable: string): boolean => new RegExp(`\\$(${variable}\\b|\\{${variable}\\})`).test(command);
  for (const name of nodes.keys()) {
    const variable = inputVariable(name);
    if (uses(variable) && !given.includes(variable)) {
      const fix = step.each.includes(name) ? 'the chunk of `each` is $IN' : `add needs: ${name}`;
      document.report(at, `$${variable} is not set, because "${name}" is not under needs or join`, fix);
    }
  }
  for (const name of [...step.each, ...step.needs]) {
    const node = nodes.get(name);
    if (
      node?.kind === 'source' &&
      node.module.ref.kind === 'project' &&
      uses(step.each.includes(name) ? 'IN' : inputVariable(name))
    ) {
      document.report(
        at,
        `the chunks of "${name}" come from a module, and are not files`,
        'write them out with a step that has uses: export, and read that',
      );
    }
  }
}
