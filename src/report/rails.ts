// Lays the graph out as a version-control log is: a row for each node, and a rail from it down to its last reader.
// Its width then grows with the results that are in use at once, and not with the number of steps.

import type { NodeFacts } from '../commands/report-facts.ts';

export interface Stop {
  node: NodeFacts;
  row: number;
  rail: number;
  from: Stop[];
}

/** Depth first from the final steps, which keeps each branch together and its rails short. */
function inBranches(nodes: readonly NodeFacts[]): NodeFacts[] {
  const ordered = new Set<NodeFacts>();
  const visit = (node: NodeFacts | undefined): void => {
    if (!node || ordered.has(node)) return;
    for (const { from } of node.reads) visit(nodes.find(({ name }) => name === from));
    ordered.add(node);
  };
  for (const node of nodes) if (!nodes.some((other) => reads(other, node))) visit(node);
  return [...ordered];
}

function reads(reader: NodeFacts, { name }: NodeFacts): boolean {
  return reader.reads.some(({ from }) => from === name);
}

export function layOut(nodes: readonly NodeFacts[]): Stop[] {
  const ordered = inBranches(nodes);
  const stops: Stop[] = [];
  /** The last row that each rail reaches. */
  const ends: number[] = [];
  for (const [row, node] of ordered.entries()) {
    const from = stops.filter((stop) => reads(node, stop.node));
    const free = ends.findIndex((end) => end <= row);
    const rail = from.find((stop) => ends[stop.rail] === row)?.rail ?? (free < 0 ? ends.length : free);
    ends[rail] = Math.max(
      row,
      ordered.findLastIndex((reader) => reads(reader, node)),
    );
    stops.push({ node, row, rail, from });
  }
  return stops;
}
